"""A law together with the estimator that it reads."""

import math
from abc import abstractmethod
from typing import Final

from cacc_ros.control.estimation.estimator import Estimator
from cacc_ros.control.history import History
from cacc_ros.control.law import Law, Situation
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.signals import Beacon, Measurement
from cacc_ros.control.spacing import Spacing
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario


class Controller:
    """Each step it receives, then observes, then commands. Its inputs have been screened."""

    @abstractmethod
    def receive(self, beacon: Beacon, age: i64) -> None:
        """Take a beacon that is newer than any before, and was sent `age` steps ago."""

    @abstractmethod
    def meet(self) -> None:
        """The next radar sample is of another predecessor."""

    @abstractmethod
    def observe(self, samples: Measurement, age: i64) -> None:
        """Take the samples of `age` steps ago. Every instant is given once, in order."""

    @abstractmethod
    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        """This step's acceleration, in m/s²."""

    def reads_past_commands(self) -> bool:
        """Whether it has use for more of a beacon's commands than the newest."""
        return True

    def forecast(self) -> float:
        """What the commands will approach within a headway or so. NaN if it cannot tell."""
        return math.nan


class Filtered(Controller):
    """Leaves sensors and beacons to the Kalman filter. `applied` holds the commands so far."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        self.estimator: Final = Estimator(scenario, applied)
        self.applied: Final = applied

    def receive(self, beacon: Beacon, age: i64) -> None:
        self.estimator.receive(beacon, age)

    def meet(self) -> None:
        self.estimator.meet()

    def observe(self, samples: Measurement, age: i64) -> None:
        self.estimator.observe(samples, age)


class Situated(Filtered):
    """Shows a `Law` its situation."""

    def __init__(self, scenario: Scenario, applied: History, law: Law) -> None:
        super().__init__(scenario, applied)
        self._law: Final = law
        self._dt, self._uses_radio = scenario.dt, law.uses_radio()

    def receive(self, beacon: Beacon, age: i64) -> None:
        if self._uses_radio:
            self.estimator.receive(beacon, age)

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        estimator, now = self.estimator, Situation()
        now.dt, now.lag = self._dt, spacing.lag
        now.headway, now.standstill = spacing.headway, spacing.standstill
        own, x = estimator.own_motion(), estimator.error_state(spacing)
        now.speed, now.acceleration = own[1], own[2]
        now.gap, now.predecessor_speed, now.predecessor_acceleration = estimator.motion_ahead()
        now.error, now.error_rate = x[0], x[1]
        if not estimator.ready():
            now.gap = spacing.standstill + spacing.headway * now.speed
        now.last_command = self.applied.ago(0)
        now.predecessor_command, now.packet_age = inbox.nu, inbox.age()
        estimator.advance()
        return self._law.command(now)
