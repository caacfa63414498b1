"""What the paper's laws need of an estimator."""

from abc import abstractmethod

from cacc_ros.control.signals import Beacon, Measurement
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.native import i64


class Observer:
    """The first three methods are as for a `Controller`."""

    @abstractmethod
    def receive(self, beacon: Beacon, age: i64) -> None:
        """Take a beacon."""

    @abstractmethod
    def meet(self) -> None:
        """Forget the predecessor."""

    @abstractmethod
    def observe(self, samples: Measurement, age: i64) -> None:
        """Step to the instant of these samples."""

    @abstractmethod
    def error_state(self, spacing: Spacing) -> ErrorState:
        """The paper's x, at that instant."""

    @abstractmethod
    def advance(self) -> None:
        """Go on to the next control step."""
