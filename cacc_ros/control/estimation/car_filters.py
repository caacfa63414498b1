"""The Kalman filters of a follower and of its predecessor.

Each car is a lag driven by its command plus an offset, which stands for slope, drag and whatever
else the model lacks.
"""

from typing import Final

from cacc_ros.control.estimation.car_step import CarStep
from cacc_ros.control.estimation.commands_ahead import CommandsAhead
from cacc_ros.control.estimation.kalman import ACCELERATION, POSITION, SPEED, KalmanFilter
from cacc_ros.control.estimation.mismatch import Doubt, Drift
from cacc_ros.control.signals import known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# After the motion, the follower's state has an offset and the IMU's bias, and its predecessor's
# an offset and the command.
_OFFSET: Final = 3
_IMU_BIAS: Final = 4
_COMMAND: Final = 4

# Process noise at full doubt: white on a command, in m/s² √s, and random walks, in m/s² / √s.
_PUSH: Final = 0.05
_OWN_OFFSET_WALK: Final = 0.1
_BIAS_WALK: Final = 0.05
_AHEAD_OFFSET_WALK: Final = 0.2
# The walk of a command that no beacon has told, whatever the doubt.
COMMAND_WALK: Final = 0.25
_MAX_SURPRISE: Final = 1000.0
# Sensor noise is at least this, and the radar's at full doubt at least that.
_LEAST_NOISE: Final = 1e-6
_DOUBTED_RADAR_NOISE: Final = 0.02
_ROLLING: Final = 0.2  # m/s, below which the brakes may grab at any moment
_ROUNDING: Final = 1e-10  # or rounding would decide whether a parked car counts as held
_UNKNOWN: Final = 100.0


class CarFilter:
    """What the two share."""

    def __init__(self, scenario: Scenario, kalman: KalmanFilter, offset_walk: float) -> None:
        self.kalman: Final = kalman
        self.doubt: Final = Doubt(scenario.dt)
        self.model = CarStep(scenario.vehicle.lag, scenario.dt)
        self.ready = False
        self._dt, self._offset_walk = scenario.dt, offset_walk

    def offset(self) -> float:
        """What acts on the car besides its command, in m/s²."""
        return self.kalman.state[_OFFSET]

    def _predict(self) -> float:
        """Returns the factor for process noise."""
        kalman, noise = self.kalman, self.doubt.advance()
        kalman.predict(self.model)
        kalman.add_push(self.model.B, noise * _PUSH * _PUSH / self._dt)
        kalman.add_noise(_OFFSET, noise * self._offset_walk * self._offset_walk * self._dt)
        return noise

    def _hold_at_rest(self) -> bool:
        """Brakes hold a car at rest; they do not reverse it. Returns whether they do."""
        state = self.kalman.state
        held = state[SPEED] < _ROUNDING and state[ACCELERATION] < _ROUNDING
        if held:
            state[SPEED] = state[ACCELERATION] = 0.0
        return held


class OwnFilter(CarFilter):
    """The follower, from its commands, odometry and IMU. Its position is of the last step alone."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, KalmanFilter([0, _UNKNOWN, 0, 0, 0], False), _OWN_OFFSET_WALK)
        self._odometry: Final = Drift(scenario.dt)
        self._imu: Final = Drift(scenario.dt)
        self._speed_noise = max(scenario.sensors.speed_noise, _LEAST_NOISE)
        self._accel_noise = max(scenario.sensors.accel_noise, _LEAST_NOISE)

    def remodel(self, lag: float, explained: float) -> None:
        """Take another lag, and a gain that has now `explained` so much of the offset."""
        self.model = CarStep(lag, self._dt)
        self.kalman.state[_OFFSET] -= explained

    def predict(self, command: float) -> None:
        """Take one step, in which `command` acts."""
        kalman, state, B = self.kalman, self.kalman.state, self.model.B
        kalman.set(POSITION, 0.0)
        kalman.add_noise(_IMU_BIAS, self._predict() * _BIAS_WALK * _BIAS_WALK * self._dt)
        state[POSITION] += B[0] * command
        state[SPEED] += B[1] * command
        state[ACCELERATION] += B[2] * command
        self._hold_at_rest()

    def correct(self, speed: float, acceleration: float) -> None:
        """Take the samples that there are."""
        kalman = self.kalman
        if known(speed):
            innovation = kalman.correct(SPEED, speed, self._speed_noise * self._speed_noise)
            self.doubt.weigh(self._odometry, innovation, True)
            # Or a parked car would chase the noise of its first sample.
            if not self.ready and abs(speed) < 4 * self._speed_noise:
                kalman.state[SPEED] = 0.0
                kalman.add_noise(SPEED, -kalman.variance(SPEED))
            self.ready = True
        if known(acceleration):
            rolls, variance = kalman.state[SPEED] > _ROLLING, self._accel_noise * self._accel_noise
            innovation = kalman.correct(ACCELERATION, acceleration, variance, _IMU_BIAS)
            self.doubt.weigh(self._imu, innovation if rolls else 0.0, True)


class AheadFilter(CarFilter):
    """The predecessor as seen from the follower: its position is the gap, its speed the range rate.

    Its command is an input where a beacon has told it. Elsewhere it is a state that walks away
    from the forecast, so radar takes over as the link fades, with no switch.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, KalmanFilter([_UNKNOWN, 0, 0, 0, 0], True), _AHEAD_OFFSET_WALK)
        self._range: Final = Drift(scenario.dt)
        self._range_rate: Final = Drift(scenario.dt)
        self._range_noise = max(scenario.sensors.range_noise, _LEAST_NOISE)
        self._rate_noise = max(scenario.sensors.range_rate_noise, _LEAST_NOISE)
        self._told = False
        self.walk = COMMAND_WALK  # while radar brings no surprise

    def command(self) -> float:
        """The one that acted in the last step."""
        return self.kalman.state[_COMMAND]

    def restart(self) -> None:
        """Forget the predecessor."""
        self.kalman.restart([_UNKNOWN, _UNKNOWN, 1, 1, 0])
        self.doubt.level = 1.0

    def take_command(self, commands: CommandsAhead, ago: i64) -> None:
        """Set the command that acts in the next step: that of `ago` steps ago."""
        self._told = not commands.is_forecast(ago)
        if self._told:
            self.kalman.set(_COMMAND, commands.ago(ago))
            return
        self.kalman.state[_COMMAND] = commands.ago(ago) + (self.command() - commands.ago(ago + 1))
        surprise = min(max(self._range.excess, self._range_rate.excess), _MAX_SURPRISE)
        walk = self.walk + COMMAND_WALK * surprise
        self.kalman.add_noise(_COMMAND, walk * walk * self._dt)

    def predict(self, own_speed_before: float, own: OwnFilter) -> None:
        """Take the step that `own` has just taken."""
        kalman, state = self.kalman, self.kalman.state
        self.doubt.level = max(self.doubt.level, own.doubt.level)
        state[SPEED] += own_speed_before
        before = state[SPEED] * state[SPEED]
        self._predict()
        if self._hold_at_rest():
            state[_COMMAND] = -state[_OFFSET]
            # A car that surely moved may not have stopped. Too sure of it, the filter would explain
            # each step's motion by ever harder braking.
            if before > 25 * kalman.variance(SPEED):
                kalman.add_noise(SPEED, before)
                kalman.add_noise(POSITION, before * self._dt * self._dt)
        state[POSITION] -= own.kalman.state[POSITION]
        state[SPEED] -= own.kalman.state[SPEED]

    def correct(self, gap: float, range_rate: float) -> None:
        """Take the samples that there are."""
        if known(gap):
            self._correct(self._range, POSITION, gap, self._range_noise)
            self.ready = True
        if known(range_rate):
            self._correct(self._range_rate, SPEED, range_rate, self._rate_noise)

    def _correct(self, sensor: Drift, entry: i64, sample: float, noise: float) -> None:
        doubted = _DOUBTED_RADAR_NOISE * self.doubt.level
        innovation = self.kalman.correct(entry, sample, noise * noise + doubted * doubted)
        # A surprise about a guessed command is no fault of the model.
        self.doubt.weigh(sensor, innovation, self._told)
