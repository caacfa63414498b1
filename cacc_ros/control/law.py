"""What a control law must provide."""

from abc import ABC, abstractmethod

from cacc_ros.arrays import Array, History, Mask
from cacc_ros.control.estimator import Estimator
from cacc_ros.control.signals import Measurement, News
from cacc_ros.control.spacing import Spacing
from cacc_ros.scenario import Scenario


class ControlLaw(ABC):
    """Steers `cars` followers. Each step it receives, then observes, then commands.

    Its inputs have been screened. `applied` holds the commands so far, as the supervisor left them.
    """

    # If not, a batch saves time by sending it only the newest command of each beacon.
    reads_past_commands = True

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        self.scenario = scenario
        self.applied = applied

    @abstractmethod
    def receive(self, news: News) -> None:
        """Take beacons that are newer than any before."""

    @abstractmethod
    def meet(self, cars: Mask) -> None:
        """The next radar sample of these `cars` is of another predecessor."""

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant is given once, in order."""

    @abstractmethod
    def command(self, spacing: Spacing, nu: Array) -> Array:
        """This step's accelerations, in m/s². `nu` is the predecessor's newest known command."""

    def forecast(self) -> Array | None:
        """What the commands will approach within a headway or so, if the law can tell."""
        return None


class FilteredLaw(ControlLaw):
    """A law that leaves sensors and beacons to the Kalman filter, and reads `estimator`."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self.estimator = Estimator(scenario, cars, applied)

    def receive(self, news: News) -> None:
        self.estimator.receive(news)

    def meet(self, cars: Mask) -> None:
        self.estimator.meet(cars)

    def observe(self, measurement: Measurement, age: int) -> None:
        self.estimator.observe(measurement, age)

    def command(self, spacing: Spacing, nu: Array) -> Array:
        command = self.steer(spacing, nu)
        self.estimator.advance()
        return command

    @abstractmethod
    def steer(self, spacing: Spacing, nu: Array) -> Array:
        """Like `command`."""
