"""Both cars' motion, from each sensor at its own rate and from the predecessor's beacons."""

from typing import Final

from cacc_ros.control.estimation.car_filters import COMMAND_WALK, AheadFilter, OwnFilter
from cacc_ros.control.estimation.car_step import CarStep, Motion
from cacc_ros.control.estimation.commands_ahead import CommandsAhead
from cacc_ros.control.estimation.observer import Observer
from cacc_ros.control.estimation.outlook import Outlook
from cacc_ros.control.history import History
from cacc_ros.control.signals import Beacon, Measurement
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario


class Estimator(Observer):
    """It runs at the time of the samples. Positions count from the follower's bumper then."""

    def __init__(self, scenario: Scenario, applied: History, reads_beacons: bool = True) -> None:
        super().__init__(reads_beacons)
        self.own: Final = OwnFilter(scenario)
        self._ahead: Final = AheadFilter(scenario)
        self._applied: Final = applied
        self._commands_ahead: Final = CommandsAhead(scenario, applied.length)
        self._dt, self._lag_ahead = scenario.dt, scenario.vehicle.lag
        self._gain = 1.0
        self._own_outlook = Outlook(applied, self._lag_ahead, self._dt)
        self._outlook_ahead = Outlook(self._commands_ahead.history, self._lag_ahead, self._dt)
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)
        self._age: i64 = 1  # of the samples, in steps
        self._max_age = applied.length - self._delay - 3

    def adopt(self, gain: float, lag: float, delay: i64) -> None:
        """Take the follower to be this car from now on. The delay is in steps."""
        acting = self._applied.ago(self._age + self._delay)
        self.own.remodel(lag, (gain - self._gain) * acting)
        self._own_outlook = Outlook(self._applied, lag, self._dt)
        self._commands_ahead.retime(delay)
        self._gain, self._delay, self._max_age = gain, delay, self._applied.length - delay - 3
        self._age = min(self._age, self._max_age)

    def calm(self, walk: float) -> None:
        """Take a command that no beacon tells to wander by no more than this, in m/s² / √s."""
        self._ahead.walk = min(walk, COMMAND_WALK)

    def guesses(self) -> bool:
        """Whether radar alone tells what the predecessor was doing at the time of the samples."""
        return self._commands_ahead.is_forecast(self._age + self._delay + 1)

    def ready(self) -> bool:
        """Whether a gap and a speed have been measured."""
        return self.own.ready and self._ahead.ready

    def own_motion(self) -> Motion:
        """The follower's."""
        motion = self.own.kalman.motion()
        return 0.0, motion[1], motion[2]

    def motion_ahead(self) -> Motion:
        """The predecessor's."""
        gap, range_rate, acceleration = self._ahead.kalman.motion()
        return gap, range_rate + self.own_motion()[1], acceleration

    def error_state(self, spacing: Spacing) -> ErrorState:
        if not self.ready():
            return 0.0, 0.0, 0.0
        return spacing.error_state(self.motion_ahead(), self.own_motion())

    def own_outlook(self) -> Motion:
        """The follower's motion when this step's command begins to act."""
        steps = self._age + self._delay
        return self._own_outlook.after(self.own_motion(), self.own.offset(), steps, 0, self._gain)

    def outlook_ahead(self) -> tuple[Motion, float]:
        """The predecessor's motion at that time, and what then acts on it, in m/s²."""
        commands, steps = self._commands_ahead, self._age + self._delay
        offset = self._ahead.offset()
        if self.guesses():  # what radar has shown of its error is taken to last
            offset += self._ahead.command() - commands.ago(steps + 1)
        motion = self._outlook_ahead.after(self.motion_ahead(), offset, steps, commands.lead + 1)
        return motion, commands.ago(0) + offset

    def receive(self, beacon: Beacon, age: i64) -> None:
        self._commands_ahead.receive(beacon, age, self._age + self._delay + 2)
        if self._commands_ahead.lag != self._lag_ahead:
            self._lag_ahead = self._commands_ahead.lag
            self._ahead.model = CarStep(self._lag_ahead, self._dt)
            self._outlook_ahead = Outlook(self._commands_ahead.history, self._lag_ahead, self._dt)

    def meet(self) -> None:
        self._ahead.restart()

    def observe(self, samples: Measurement, age: i64) -> None:
        self._age, speed_before = age, self.own_motion()[1]
        self.own.predict(self._gain * self._applied.ago(age + self._delay))
        self._ahead.take_command(self._commands_ahead, age + self._delay + 1)
        self._ahead.predict(speed_before, self.own)
        self.own.correct(samples.speed, samples.acceleration)
        self._ahead.correct(samples.gap, samples.range_rate)

    def advance(self) -> None:
        self._age = min(self._age + 1, self._max_age)
        self._commands_ahead.advance()
