"""Both cars' motion, from each sensor at its own rate and from the predecessor's beacons.

Two Kalman filters run at the time of the measurements. Each car is a lag driven by its command
plus an offset, which stands for slope, drag and whatever else the model lacks.
"""

import numpy as np

from cacc_ros.arrays import Array, History, Mask, some
from cacc_ros.control.doubt import Doubt
from cacc_ros.control.kalman import KalmanFilter
from cacc_ros.control.model import car_step
from cacc_ros.control.signals import Measurement, News
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.control.timeline import Timeline
from cacc_ros.scenario import Scenario

# The follower's state, whose distance is that of the last step alone, and its predecessor's.
DISTANCE, SPEED, ACCELERATION, OFFSET, IMU_BIAS = range(5)
GAP, RANGE_RATE, COMMAND = DISTANCE, SPEED, IMU_BIAS

# Process noise at full doubt: white on a command, in m/s² √s, and random walks, in m/s² / √s.
_PUSH = 0.05
_OWN_OFFSET_WALK, _BIAS_WALK, _AHEAD_OFFSET_WALK = 0.1, 0.05, 0.2
# The walk of a command that no beacon has told, whatever the doubt.
_COMMAND_WALK = 0.25
_MAX_SURPRISE = 1000.0
# Sensor noise is at least this, and the radar's at full doubt at least that.
_LEAST_NOISE, _DOUBTED_RADAR_NOISE = 1e-6, 0.02
_ROLLING = 0.2  # m/s, below which the brakes may grab at any moment
_ROUNDING = 1e-10  # or rounding would decide whether a parked car counts as held
_UNKNOWN = 100.0


class OwnFilter:
    """The follower itself, from its commands, odometry and IMU."""

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.kalman = KalmanFilter(cars, [0, _UNKNOWN, 0, 0, 0])
        self.doubt = Doubt(cars, scenario.dt, ["odometry", "imu"])
        self.ready = False
        self._A, self._Q = _model(np.array([scenario.vehicle.lag]), scenario.dt, _OWN_OFFSET_WALK)
        self._A[DISTANCE, DISTANCE] = 0
        self._Q[IMU_BIAS, IMU_BIAS] = _BIAS_WALK**2 * scenario.dt
        self._B = self._A[:3, OFFSET]
        self._speed_noise = max(scenario.sensors.speed_noise, _LEAST_NOISE)
        self._accel_noise = max(scenario.sensors.accel_noise, _LEAST_NOISE)

    def predict(self, command: Array) -> None:
        """Take one step, in which `command` acts."""
        self.kalman.predict(self._A, self._Q * self.doubt.advance())
        self.kalman.state[:3] += self._B * command
        _hold_at_rest(self.kalman.state)

    def correct(self, speed: Array | None, acceleration: Array | None) -> None:
        """Take the samples that there are."""
        kalman = self.kalman
        if speed is not None:
            self.doubt.weigh("odometry", kalman.correct(SPEED, speed, self._speed_noise**2))
            if not self.ready:  # or a parked car would chase the noise of its first sample
                rests = abs(speed) < 4 * self._speed_noise
                kalman.state[SPEED, rests] = kalman.covariance[SPEED, SPEED, rests] = 0
                self.ready = True
        if acceleration is not None:
            rolls = kalman.state[SPEED] > _ROLLING
            innovation = kalman.correct(ACCELERATION, acceleration, self._accel_noise**2, IMU_BIAS)
            self.doubt.weigh("imu", rolls * innovation)


class AheadFilter:
    """The predecessor as seen from the follower.

    Its command is an input where a beacon has told it. Elsewhere it is a state that walks away
    from the forecast, so radar takes over as the link fades, with no switch.
    """

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.kalman = KalmanFilter(cars, [_UNKNOWN, 0, 0, 0, 0])
        self.doubt = Doubt(cars, scenario.dt, ["range", "range rate"])
        self.ready = False
        self._dt, self._sensors = scenario.dt, scenario.sensors
        self._told: Mask = np.zeros(cars, bool)
        self.model(np.full(cars, scenario.vehicle.lag))

    def model(self, lag: Array) -> None:
        """Take the predecessors to have these lags."""
        self.lag = lag.copy()
        distinct = set(lag.tolist())
        alike = len(distinct) == 1
        self.by_lag = [(it, slice(None) if alike else lag == it) for it in distinct]
        self._A, self._Q = _model(lag[:1] if alike else lag, self._dt, _AHEAD_OFFSET_WALK)
        self._A[:3, COMMAND] = self._A[:3, OFFSET]

    def restart(self, cars: Mask) -> None:
        """Forget these cars' predecessors."""
        self.kalman.restart(cars, np.zeros_like(self.kalman.state), [_UNKNOWN, _UNKNOWN, 1, 1, 0])
        self.doubt.level = np.maximum(self.doubt.level, cars)

    def take_command(self, timeline: Timeline, ago: int) -> None:
        """Set the command that acts in the next step: the timeline's, of `ago` steps ago."""
        state, covariance = self.kalman.state, self.kalman.covariance
        guessed = timeline.is_forecast(ago)
        self._told = ~guessed
        state[COMMAND] = timeline.ago(ago) + guessed * (state[COMMAND] - timeline.ago(ago + 1))
        if some(guessed):
            walk = _COMMAND_WALK * (1 + np.minimum(self.doubt.excess(), _MAX_SURPRISE))
            covariance[COMMAND, COMMAND] += walk**2 * self._dt
        covariance[COMMAND] *= guessed
        covariance[:, COMMAND] = covariance[COMMAND]

    def predict(self, own_speed_before: Array, own: OwnFilter) -> None:
        """Take the step that `own` has just taken."""
        self.doubt.level = np.maximum(self.doubt.level, own.doubt.level)
        self.kalman.state[SPEED] += own_speed_before
        before = self.kalman.state[SPEED]
        self.kalman.predict(self._A, self._Q * self.doubt.advance())
        state, covariance = self.kalman.state, self.kalman.covariance
        if (held := _hold_at_rest(state)) is not None:
            state[COMMAND, held] = -state[OFFSET, held]
            # A car that surely moved may not have stopped. Too sure of it, the filter would explain
            # each step's motion by ever harder braking.
            unsure = held * (before**2 > 25 * covariance[SPEED, SPEED]) * before**2
            covariance[SPEED, SPEED] += unsure
            covariance[GAP, GAP] += unsure * self._dt**2
        state[:2] -= own.kalman.state[:2]

    def correct(self, gap: Array | None, range_rate: Array | None) -> None:
        """Take the samples that there are."""
        if gap is not None:
            self._correct("range", GAP, gap, self._sensors.range_noise)
            self.ready = True
        if range_rate is not None:
            noise = self._sensors.range_rate_noise
            self._correct("range rate", RANGE_RATE, range_rate, noise)

    def _correct(self, sensor: str, entry: int, sample: Array, noise: float) -> None:
        variance = max(noise, _LEAST_NOISE) ** 2 + (_DOUBTED_RADAR_NOISE * self.doubt.level) ** 2
        # A surprise about a guessed command is no fault of the model.
        self.doubt.weigh(sensor, self.kalman.correct(entry, sample, variance), counts=self._told)


class Estimator:
    """`own` and `ahead` hold the states as they were `age` steps ago, shaped (5, cars)."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        self._scenario, self._applied = scenario, applied
        self._delay = scenario.steps(scenario.vehicle.delay)
        self.timeline = Timeline(scenario, cars, applied.length)
        self.age = 1
        self._error_state = ErrorState(scenario)
        self._max_age = applied.length - self._delay - 3
        self._own, self._ahead = OwnFilter(scenario, cars), AheadFilter(scenario, cars)

    @property
    def ready(self) -> bool:
        """Whether a gap and a speed have been measured."""
        return self._own.ready and self._ahead.ready

    @property
    def own(self) -> Array:
        """The follower's state."""
        return self._own.kalman.state

    @property
    def ahead(self) -> Array:
        """The predecessor's state, with its speed in place of the range rate."""
        state = self._ahead.kalman.state.copy()
        state[SPEED] += self.own[SPEED]
        return state

    @property
    def lags_ahead(self) -> list[tuple[float, Mask | slice]]:
        """Each lag that a predecessor has, with the cars behind such a one."""
        return self._ahead.by_lag

    def error_state(self, spacing: Spacing) -> Array:
        """The paper's x, shaped (3, cars)."""
        own = self.own[:3].copy()
        own[DISTANCE] = 0
        return self._error_state.between(self.ahead[:3], own, spacing) * self.ready

    def receive(self, news: News) -> None:
        """Take beacons that are newer than any before."""
        self.timeline.receive(news, self.age + self._delay + 2)
        if some(self.timeline.lag != self._ahead.lag):
            self._ahead.model(self.timeline.lag)

    def meet(self, cars: Mask) -> None:
        """The next radar sample of these `cars` is of another predecessor."""
        self._ahead.restart(cars)

    def observe(self, measurement: Measurement, age: int) -> None:
        """Step to the instant of `measurement`, which is `age` steps ago."""
        self.age = age
        speed_before = self.own[SPEED]
        self._own.predict(self._applied.ago(age + self._delay))
        self._ahead.take_command(self.timeline, age + self._delay + 1)
        self._ahead.predict(speed_before, self._own)
        self._own.correct(measurement.speed, measurement.acceleration)
        self._ahead.correct(measurement.gap, measurement.range_rate)

    def advance(self) -> None:
        """Go on to the next control step."""
        self.age = min(self.age + 1, self._max_age)
        self.timeline.advance()


def _model(lag: Array, dt: float, offset_walk: float) -> tuple[Array, Array]:
    """A and Q of a car whose command is off by white noise and by a wandering offset."""
    A, Q = np.tile(np.eye(5), (len(lag), 1, 1)), np.zeros((len(lag), 5, 5))
    A[:, :3, :3], B = car_step(lag, dt)
    A[:, :3, OFFSET] = B
    Q[:, :3, :3] = B[:, :, None] * B[:, None, :] * _PUSH**2 / dt
    Q[:, OFFSET, OFFSET] = offset_walk**2 * dt
    return A.transpose(1, 2, 0).copy(), Q.transpose(1, 2, 0).copy()


def _hold_at_rest(state: Array) -> Mask | None:
    """Brakes hold a car at rest; they do not reverse it. Returns the cars held, if any may be."""
    slow = state[SPEED] < _ROUNDING
    if not some(slow):
        return None
    held: Mask = slow & (state[ACCELERATION] < _ROUNDING)
    state[SPEED : ACCELERATION + 1, held] = 0
    return held
