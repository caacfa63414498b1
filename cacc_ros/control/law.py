"""What a control law must provide."""

from abc import ABC, abstractmethod

from cacc_ros.arrays import Array, History
from cacc_ros.control.estimator import Estimator
from cacc_ros.control.signals import Delivery, Measurement
from cacc_ros.scenario import Scenario


class ControlLaw(ABC):
    """Steers `cars` followers. Each step it receives, then observes, then commands.

    `applied` holds the commands that were given so far, after limits.
    """

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        self.scenario = scenario
        self.applied = applied

    @abstractmethod
    def receive(self, delivery: Delivery) -> None:
        """Take beacons that are newer than any before."""

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant is given once, in order."""

    @abstractmethod
    def command(self) -> Array:
        """This step's accelerations, in m/s²."""

    def forecast(self) -> tuple[Array, float] | None:
        """What the commands will approach, and with which time constant, if the law can tell."""
        return None


class FilteredLaw(ControlLaw):
    """A law that leaves sensors and beacons to the Kalman filter, and reads `estimator`."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self.estimator = Estimator(scenario, cars, applied)

    def receive(self, delivery: Delivery) -> None:
        self.estimator.receive(delivery)

    def observe(self, measurement: Measurement, age: int) -> None:
        self.estimator.observe(measurement, age)

    def command(self) -> Array:
        command = self._command()
        self.estimator.advance()
        return command

    @abstractmethod
    def _command(self) -> Array: ...
