"""Screens a car's samples, and says which sensors have gone stale."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.radar_tracker import Tracker
from cacc_ros.control.signals import NEVER, Measurement, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# Beyond these a sample is garbage, in m, m/s and m/s².
_MAX_GAP: Final = 1e4
_MAX_SPEED: Final = 300.0
_MAX_ACCELERATION: Final = 100.0
_TIMEOUT: Final = 0.5  # s, or three radar periods
_TRACKING_PERIOD: Final = 0.035  # s at least: tracking a faster radar costs CPU and gains little
_BANDWIDTH: Final = 1.5  # rad/s, of the speed observer
_AT_REST: Final = 0.02  # m/s


class Watchdog:
    """Knows when one sensor last gave something usable."""

    def __init__(self, scenario: Scenario, timeout: float) -> None:
        patience = max(timeout, _TIMEOUT, 3 * scenario.dt) + scenario.sensors.delay
        self._timeout: i64 = scenario.steps(patience)
        self._good_until = self._timeout

    def is_stale(self, step: i64) -> bool:
        """Whether that is too long ago."""
        return self._good_until < step

    def passed(self, sample: float, limit: float, step: i64) -> float:
        """The sample that was taken in `step`, or NaN if it is beyond the limit."""
        if not abs(sample) < limit:
            return math.nan
        self._good_until = step + self._timeout
        return sample


class Senses:
    """What the supervisor knows of the car and the road. It shares no estimate with a law."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        self.samples: Final = Measurement()  # the last ones, each finite or NaN
        self.new_car = False  # whether they are the first of another car ahead
        self.speed = 0.0  # as last measured
        self.smooth_speed = 0.0
        self.resistance = 0.0  # the command that holds the speed
        self.tracker = Tracker(scenario)
        self.radar_step: i64 = NEVER  # when the tracker's state was measured
        self.step: i64 = 0
        self.odometry: Final = Watchdog(scenario, _TIMEOUT)
        self.imu: Final = Watchdog(scenario, _TIMEOUT)
        self.radar: Final = Watchdog(scenario, 3 / scenario.sensors.radar_rate)
        self._applied: Final = applied
        self._scenario, self._dt = scenario, scenario.dt
        self._response: i64 = scenario.steps(scenario.vehicle.delay + scenario.vehicle.lag)
        self._has_range_rate = scenario.sensors.range_rate
        self._speed_gain = min(2 * _BANDWIDTH * scenario.dt, 1.0)
        self._resistance_gain = min(_BANDWIDTH**2 * scenario.dt, 1 / (4 * scenario.dt))
        self._ready = False

    def restart(self) -> None:
        """Forget the motion, after a break in time. A stale sensor stays stale."""
        self.tracker, self.radar_step, self._ready = Tracker(self._scenario), NEVER, False

    def screen(self, raw: Measurement, age: i64) -> None:
        """Set `samples` and `new_car` from what was measured `age` steps ago."""
        taken = self.step - age
        self.samples.speed = self.odometry.passed(raw.speed, _MAX_SPEED, taken)
        self.samples.acceleration = self.imu.passed(raw.acceleration, _MAX_ACCELERATION, taken)
        command = self._applied.ago(min(age + self._response, self._applied.length - 1))
        self._observe_speed(self.samples.speed, command - self.resistance)

        no_car, self.new_car = raw.gap == math.inf, False
        if self._ready and known(self.radar.passed(0.0 if no_car else raw.gap, _MAX_GAP, taken)):
            self._screen_radar(math.nan if no_car else raw.gap, raw.range_rate, taken)
        else:
            self.samples.gap = self.samples.range_rate = math.nan

    def _screen_radar(self, gap: float, raw_rate: float, taken: i64) -> None:
        """The gap is NaN where no car is seen. The tracker then stands in, as for a wild rate."""
        rate = raw_rate if known(gap) and abs(raw_rate) < _MAX_SPEED else math.nan
        first = self.radar_step == NEVER
        elapsed = 0.0 if first else float(taken - self.radar_step) * self._dt
        if first or elapsed >= _TRACKING_PERIOD:
            self.radar_step = taken
            self.new_car = self.tracker.update(gap, rate, self.speed, elapsed)
        if not known(rate) and (known(raw_rate) or (self._has_range_rate and not known(gap))):
            rate = self.tracker.track.speed - self.speed
        self.samples.gap = gap if known(gap) else self.tracker.track.gap
        self.samples.range_rate = rate

    def _observe_speed(self, speed: float, acceleration: float) -> None:
        smooth = max(self.smooth_speed + acceleration * self._dt, 0.0)
        if not known(speed):
            speed = self.speed + (smooth - self.smooth_speed)
        elif not self._ready:
            smooth, self._ready = speed, True
        else:
            error = speed - smooth
            smooth += self._speed_gain * error
            if smooth > _AT_REST:  # a car that its brakes hold says nothing about the road
                self.resistance -= self._resistance_gain * error
        self.speed, self.smooth_speed = speed, smooth
