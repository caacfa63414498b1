"""Radar, odometry and IMU: the plant's state, late and noisy."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from cacc_ros.arrays import Array, some
from cacc_ros.control.signals import Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.plant import Plant, per_car
from cacc_ros.sim.streams import Purpose, Streams


class Sensors:
    """The sensors of every car. The leader has no radar, and a dead sensor gives NaN."""

    def __init__(self, scenario: Scenario, runs: Sequence[int]) -> None:
        self._scenario = scenario
        self.delay = scenario.steps(scenario.sensors.delay)
        self._waiting: deque[Measurement] = deque()
        self._step = 0
        self._has_imu = scenario.sensing.imu_axis != "none"

        self._bias = per_car(scenario, lambda car: car.sensors.accel_bias)
        noises = {
            Purpose.RANGE: per_car(scenario, lambda car: car.sensors.range_noise)[1:],
            Purpose.RANGE_RATE: per_car(scenario, lambda car: car.sensors.range_rate_noise)[1:],
            Purpose.SPEED: per_car(scenario, lambda car: car.sensors.speed_noise),
            Purpose.ACCELERATION: per_car(scenario, lambda car: car.sensors.accel_noise),
        }
        cars = range(scenario.followers + 1)
        faults = [scenario.car(car).faults for car in cars]
        self._outages = {
            sensor: [
                (car, spans) for car in cars[first:] if (spans := getattr(faults[car], sensor))
            ]
            for sensor, first in (("radar", 1), ("odometry", 0), ("imu", 0))
        }
        self._noises = {
            purpose: (size, Streams(scenario.seed, purpose, cars[-len(size) :], runs, normal=True))
            for purpose, size in noises.items()
            if size.any()
        }

    def sample(self, plant: Plant) -> Measurement | None:
        """Call once a step. Returns what was measured `delay` steps ago, shaped like the plant."""
        sensors, order = self._scenario.sensors, plant.order
        gap = range_rate = speed = acceleration = None
        if self._scenario.due(sensors.radar_rate, self._step):
            gap, beyond = self._noisy(Purpose.RANGE, plant.gap), plant.gap > sensors.radar_range
            if some(beyond) or not order.unbroken:
                gap = np.where(order.sees[:, None] & ~beyond, gap, np.inf)
            gap = self._unless_dead("radar", gap)
            if sensors.range_rate:
                range_rate = self._noisy(Purpose.RANGE_RATE, order.differences(plant.speed))
        if self._scenario.due(sensors.odom_rate, self._step):
            speed = self._noisy(Purpose.SPEED, plant.speed)
            if sensors.min_speed:
                speed = speed * (plant.speed >= sensors.min_speed)
            speed = self._unless_dead("odometry", speed)
        if self._has_imu and self._scenario.due(sensors.imu_rate, self._step):
            offset = plant.gravity + self._bias
            felt = plant.acceleration + offset if some(offset) else plant.acceleration
            acceleration = self._unless_dead("imu", self._noisy(Purpose.ACCELERATION, felt))
        self._waiting.append(Measurement(gap, range_rate, speed, acceleration))
        self._step += 1
        return self._waiting.popleft() if len(self._waiting) > self.delay else None

    def _unless_dead(self, sensor: str, samples: Array) -> Array:
        for car, spans in self._outages[sensor]:
            if spans.cover(self._step * self._scenario.dt):
                samples = samples.copy()
                samples[car - self._scenario.followers - 1] = np.nan
        return samples

    def _noisy(self, purpose: Purpose, truth: Array) -> Array:
        if purpose not in self._noises:
            return truth
        size, streams = self._noises[purpose]
        return truth + size * streams.draw().reshape(truth.shape)
