"""What a control law must provide."""

from abc import ABC, abstractmethod

from cacc_ros.arrays import Array, History
from cacc_ros.control.signals import Beacons, Measurement
from cacc_ros.scenario import Scenario


class ControlLaw(ABC):
    """Steers `cars` followers. Each step it observes, then receives, then commands.

    `applied` holds the commands that were given so far, after limits.
    """

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        self.scenario = scenario
        self.applied = applied

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant is given once, in order."""

    @abstractmethod
    def receive(self, beacons: Beacons) -> None:
        """Take beacons that are newer than any before."""

    @abstractmethod
    def command(self) -> Array:
        """This step's accelerations, in m/s²."""

    @classmethod
    def review(cls, scenario: Scenario) -> list[str]:
        """Warnings about running this law in `scenario`."""
        return []
