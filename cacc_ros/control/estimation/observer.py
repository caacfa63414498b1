"""What makes a follower's screened inputs into a state for its law."""

from abc import abstractmethod

from cacc_ros.control.signals import Beacon, Measurement
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.native import i64


class Observer:
    """In each step it receives, observes, is read, and advances."""

    def __init__(self, reads_beacons: bool) -> None:
        self.reads_beacons = reads_beacons

    def receive(self, beacon: Beacon, age: i64) -> None:
        """If it `reads_beacons`, take one that is newer than any before, and `age` steps old."""

    @abstractmethod
    def meet(self) -> None:
        """The next radar sample is of another predecessor."""

    @abstractmethod
    def observe(self, samples: Measurement, age: i64) -> None:
        """Take the samples of `age` steps ago. Every instant is given once, in order."""

    @abstractmethod
    def error_state(self, spacing: Spacing) -> ErrorState:
        """The paper's x, at the instant of the last samples."""

    def advance(self) -> None:
        """Go on to the next control step."""
