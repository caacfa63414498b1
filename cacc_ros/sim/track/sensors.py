"""One car's sensors on a track: the truth, late, noisy and with the car's own errors."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.signals import Pose
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import Periods
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.streams import Purpose, generator, normal
from cacc_ros.sim.track.errors import drawn_errors

NEAREST = 0.02  # m, that the lidar measures


class Gyroscope:
    """That of the car numbered `car`, whose own `scenario` this is."""

    def __init__(self, scenario: Scenario, run: int, car: int) -> None:
        self._errors, self._noise = drawn_errors(scenario, run, car), scenario.sensors.gyro_noise
        self._draws = normal(scenario.seed, run, car, Purpose.YAW_RATE)

    def read(self, yaw_rate: float) -> float:
        """A sample of this true yaw rate."""
        error = self._errors.gyro_bias + self._noise * self._draws.next()
        return yaw_rate * (1 + self._errors.gyro_scale) + error


class Scanner:
    """Its lidar. The faults of the radar and of `range` are those of every beam."""

    def __init__(self, scenario: Scenario, run: int, car: int) -> None:
        self._sensors, self._faults = scenario.sensors, scenario.faults
        self._draws = generator(scenario.seed, run, car, Purpose.RANGE)
        self._glitches = generator(scenario.seed, run, car, Purpose.RADAR_GLITCH)
        self._off = Periods(self._faults.radar)
        self._last: Array = np.zeros(0)
        times = ((0.0, math.inf),) if self._faults.times is None else self._faults.times
        self._wrong = Periods(times if self._faults.sensor == "range" else ())

    def read(self, truth: Array, time: float) -> Array | None:
        """The ranges as a `LaserScan` holds them, or None if there is no scan."""
        sensors, faults, count = self._sensors, self._faults, len(truth)
        ranges: Array = truth + sensors.range_noise * self._draws.standard_normal(count)
        ranges[self._draws.random(count) < sensors.beam_dropouts] = math.inf
        if faults.radar_outliers or faults.radar_dropouts:
            wild, values = self._glitches.random((2, count))
            ranges = np.where(wild < faults.radar_outliers, values * sensors.radar_range, ranges)
            ranges[: count * (self._glitches.random() < faults.radar_dropouts)] = math.inf
        if self._wrong.cover(time):
            ranges = self._spoilt(ranges)
        self._last = ranges
        return None if self._off.cover(time) else ranges.astype(np.float32)

    def _spoilt(self, ranges: Array) -> Array:
        kind, value = self._faults.kind, self._faults.value or 0.0
        if kind == "frozen":
            return self._last if len(self._last) else ranges
        if kind in ("blind", "value"):
            return np.full_like(ranges, math.inf if kind == "blind" else value)
        seen = np.isfinite(ranges)
        ranges[seen] = ranges[seen] + value if kind == "offset" else ranges[seen] * value
        return ranges


class _Sample(NamedTuple):
    yaw_rate: float
    ranges: Array | None
    pose: Pose | None


class TrackSensors:
    """The scan is in `ranges`, beside the `samples`. Only the leader knows its pose."""

    def __init__(self, scenario: Scenario, run: int, car: int) -> None:
        self._straight, self._leads = Sensors(scenario, run, car), car == 0
        self.delay, self.samples = self._straight.delay, self._straight.samples
        self.ranges: Array | None = None
        self._gyro, self._scanner = Gyroscope(scenario, run, car), Scanner(scenario, run, car)
        self._no_imu = Periods(scenario.faults.imu)
        self._scale = 1 + drawn_errors(scenario, run, car).odometry
        self._waiting: deque[_Sample] = deque()

    def sample(self, car: Car, tick: Tick, pose: Pose, yaw_rate: float, seen: Array | None) -> bool:
        """As `Sensors.sample`, given the truth. What is `seen` is needed when the radar is due."""
        yaw_rate = self._gyro.read(yaw_rate) if tick.imu_due else math.nan
        self._waiting.append(
            _Sample(
                math.nan if self._no_imu.cover(tick.time) else yaw_rate,
                None if seen is None else self._scanner.read(seen, tick.time),
                pose if self._leads and tick.odometry_due else None,
            )
        )
        if not self._straight.sample(car, tick):
            return False
        self.samples.yaw_rate, self.ranges, self.samples.pose = self._waiting.popleft()
        self.samples.speed *= self._scale
        return True
