"""One car's radar, odometry and IMU: the truth, late and noisy."""

import math
from typing import Final

from cacc_ros.control.history import Feed
from cacc_ros.control.signals import Measurement
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.cars.faults import SensorFaults
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.streams import Purpose, normal


class Sensors:
    """Those of the car numbered `car`, whose own `scenario` this is. The leader has no radar.

    With a `sign` of -1, all noise is the opposite of that run's.
    """

    def __init__(self, scenario: Scenario, run: int, car: int, sign: float = 1.0) -> None:
        it, seed = scenario.sensors, scenario.seed
        self.delay: i64 = scenario.steps(it.delay)
        self.samples: Final = Measurement()
        self._waiting: Final = vec[float]([math.nan] * (4 * self.delay))  # a ring, four to a step
        self._oldest: i64 = 0
        self._has_radar = car > 0 and not scenario.track.is_set
        self._has_imu = scenario.sensing.imu_axis != "none"
        self._radar_range, self._has_range_rate = it.radar_range, it.range_rate
        self._min_speed, self._bias = it.min_speed, it.accel_bias
        self._range_noise, self._rate_noise = sign * it.range_noise, sign * it.range_rate_noise
        self._speed_noise, self._accel_noise = sign * it.speed_noise, sign * it.accel_noise
        self._range_draws: Final = normal(seed, run, car, Purpose.RANGE)
        self._rate_draws: Final = normal(seed, run, car, Purpose.RANGE_RATE)
        self._speed_draws: Final = normal(seed, run, car, Purpose.SPEED)
        self._accel_draws: Final = normal(seed, run, car, Purpose.ACCELERATION)
        self._faults = SensorFaults(scenario, run, car) if scenario.faults.hit_sensors else None

    def sample(self, car: Car, tick: Tick) -> bool:
        """Call once a step. Returns whether `samples` holds those of `delay` steps ago."""
        gap = rate = speed = felt = math.nan
        if tick.radar_due and self._has_radar:
            # Noise is drawn also when no car is seen, so that what follows does not depend on that.
            gap = _noisy(car.gap, self._range_noise, self._range_draws)
            if not car.follows or car.gap > self._radar_range:
                gap = math.inf
            if self._has_range_rate:
                rate = _noisy(car.range_rate, self._rate_noise, self._rate_draws)
        if tick.odometry_due:
            speed = _noisy(car.speed, self._speed_noise, self._speed_draws)
            speed = speed if car.speed >= self._min_speed else 0.0
        if tick.imu_due and self._has_imu:
            felt = car.acceleration + (car.gravity + self._bias)
            felt = _noisy(felt, self._accel_noise, self._accel_draws)
        if self._faults is not None:
            gap, rate, speed, felt = self._faults.spoil(gap, rate, speed, felt, tick.time)

        if self.delay:
            at = self._oldest
            gap, self._waiting[at] = self._waiting[at], gap
            rate, self._waiting[at + 1] = self._waiting[at + 1], rate
            speed, self._waiting[at + 2] = self._waiting[at + 2], speed
            felt, self._waiting[at + 3] = self._waiting[at + 3], felt
            self._oldest = at + 4 if at + 4 < 4 * self.delay else i64(0)
        self.samples.gap, self.samples.range_rate = gap, rate
        self.samples.speed, self.samples.acceleration = speed, felt
        return tick.step >= self.delay


def _noisy(truth: float, noise: float, draws: Feed) -> float:
    return truth + noise * draws.next() if noise else truth
