"""Screens a car's samples, and says which sensors have gone stale."""

import numpy as np

from cacc_ros.arrays import Array, Flags, History, Mask, some
from cacc_ros.control.signals import Measurement
from cacc_ros.control.tracker import GAP, SPEED, Tracker
from cacc_ros.scenario import Scenario

# Beyond these a sample is garbage, in m, m/s and m/s².
_MAX_GAP, _MAX_SPEED, _MAX_ACCELERATION = 1e4, 300.0, 100.0
_TIMEOUT = 0.5  # s, or three radar periods
_TRACKING_PERIOD = 0.035  # s at least: tracking a faster radar costs CPU and gains little
_BANDWIDTH = 1.5  # rad/s, of the speed observer
_AT_REST = 0.02  # m/s


class Senses:
    """What the supervisor knows of the car and the road. It shares no estimate with a law."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        self.speed: Array = np.zeros(cars)  # as last measured
        self.smooth_speed: Array = np.zeros(cars)
        self.resistance: Array = np.zeros(cars)  # the command that holds the speed
        self.tracker = Tracker(scenario, cars)
        self.radar_step: int | None = None  # when the tracker's state was measured
        self.step = 0
        self._scenario, self._applied, self._cars = scenario, applied, cars
        vehicle, sensors = scenario.vehicle, scenario.sensors
        self._response = scenario.steps(vehicle.delay + vehicle.lag)
        self._ready = False
        timeouts = {"odometry": _TIMEOUT, "imu": _TIMEOUT, "radar": 3 / sensors.radar_rate}
        self._timeouts = {
            sensor: scenario.steps(max(timeout, _TIMEOUT, 3 * scenario.dt) + sensors.delay)
            for sensor, timeout in timeouts.items()
        }
        self._good_until: dict[str, Array | int] = dict(self._timeouts)

    def stale(self, sensor: str) -> Flags:
        """Whether "radar", "odometry" or "imu" has given nothing usable for too long."""
        return self._good_until[sensor] < self.step

    def restart(self) -> None:
        """Forget the motion, after a break in time. A stale sensor stays stale."""
        self.tracker, self.radar_step = Tracker(self._scenario, self._cars), None
        self._ready = False

    def screen(self, samples: Measurement, age: int) -> tuple[Measurement, Mask | None]:
        """Returns samples that are all finite, and the cars with a new car ahead, if any."""
        gap, rate, speed, felt = samples
        expected = self._applied.ago(min(age + self._response, self._applied.length - 1))
        expected = expected - self.resistance
        speed = self._usable("odometry", speed, _MAX_SPEED, self.speed, age)
        felt = self._usable("imu", felt, _MAX_ACCELERATION, expected, age)
        self._observe_speed(speed, expected)

        new_car = None
        if gap is not None and self._ready:
            gap, rate, new_car = self._screen_radar(gap, rate, age)
        else:
            gap = rate = None
        return Measurement(gap, rate, speed, felt), new_car

    def _screen_radar(
        self, gap: Array, rate: Array | None, age: int
    ) -> tuple[Array | None, Array | None, Mask | None]:
        seen = abs(gap) < _MAX_GAP
        sound = seen if rate is None else seen & (abs(rate) < _MAX_SPEED)
        if flawless := some(sound) == len(sound):
            self._good_until["radar"] = self._expiry("radar", age)
        elif self._usable("radar", np.where(gap == np.inf, 0, gap), _MAX_GAP, 0, age) is None:
            return None, None, None
        else:
            gap = np.where(seen, gap, np.nan)
            if rate is not None:
                rate = np.where(sound, rate, np.nan)
            elif self._scenario.sensors.range_rate:
                rate = gap + np.nan  # so that a car gets the same alone as in a batch

        new_car, measured = None, self.step - age
        elapsed = 0 if self.radar_step is None else (measured - self.radar_step) * self._scenario.dt
        if self.radar_step is None or elapsed >= _TRACKING_PERIOD:
            self.radar_step, new = measured, self.tracker.update(gap, rate, self.speed, elapsed)
            new_car = new if some(new) else None
        if flawless:
            return gap, rate, new_car
        state = self.tracker.state
        if rate is not None:
            rate = np.where(np.isnan(rate), state[SPEED] - self.speed, rate)
        return np.where(seen, gap, state[GAP]), rate, new_car

    def _usable(
        self, sensor: str, sample: Array | None, limit: float, guess: Array | float, age: int
    ) -> Array | None:
        if sample is None:
            return None
        good, until = abs(sample) < limit, self._expiry(sensor, age)
        count = np.count_nonzero(good)
        if count == len(good):
            self._good_until[sensor] = until
            return sample
        if not count:
            return None
        self._good_until[sensor] = np.where(good, until, self._good_until[sensor])
        return np.where(good, sample, guess)

    def _expiry(self, sensor: str, age: int) -> int:
        return self.step - age + self._timeouts[sensor]

    def _observe_speed(self, speed: Array | None, acceleration: Array) -> None:
        dt = self._scenario.dt
        smooth = np.maximum(self.smooth_speed + acceleration * dt, 0)
        if speed is None:
            self.speed = self.speed + (smooth - self.smooth_speed)
        else:
            error = speed - smooth if self._ready else 0
            smooth = smooth + min(2 * _BANDWIDTH * dt, 1) * error if self._ready else speed
            # A car that its brakes hold says nothing about the road.
            lesson = error * min(_BANDWIDTH**2 * dt, 1 / (4 * dt))
            if some(held := smooth <= _AT_REST):
                lesson = lesson * ~held
            self.speed, self.resistance = speed, self.resistance - lesson
            self._ready = True
        self.smooth_speed = smooth
