"""Radar, odometry and IMU: the plant's state, late and noisy."""

from collections import deque
from collections.abc import Sequence

from cacc_ros.arrays import Array
from cacc_ros.control.signals import Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.plant import Plant, per_car
from cacc_ros.sim.streams import Purpose, Streams


class Sensors:
    """The sensors of every car. The leader has no radar."""

    def __init__(self, scenario: Scenario, runs: Sequence[int]) -> None:
        self._scenario = scenario
        self.delay = scenario.steps(scenario.sensors.delay)
        self._waiting: deque[Measurement] = deque()
        self._step = 0

        self._bias = per_car(scenario, lambda car: car.sensors.accel_bias)
        noises = {
            Purpose.RANGE: per_car(scenario, lambda car: car.sensors.range_noise)[1:],
            Purpose.RANGE_RATE: per_car(scenario, lambda car: car.sensors.range_rate_noise)[1:],
            Purpose.SPEED: per_car(scenario, lambda car: car.sensors.speed_noise),
            Purpose.ACCELERATION: per_car(scenario, lambda car: car.sensors.accel_noise),
        }
        cars = range(scenario.followers + 1)
        self._noises = {
            purpose: (size, Streams(scenario.seed, purpose, cars[-len(size) :], runs, normal=True))
            for purpose, size in noises.items()
            if size.any()
        }

    def sample(self, plant: Plant) -> Measurement | None:
        """Call once a step. Returns what was measured `delay` steps ago, shaped like the plant."""
        gap = range_rate = None
        if self._scenario.due(self._scenario.sensors.radar_rate, self._step):
            gap = self._noisy(Purpose.RANGE, plant.gap)
            if self._scenario.sensors.range_rate:
                range_rate = self._noisy(Purpose.RANGE_RATE, plant.speed[:-1] - plant.speed[1:])
        speed = self._noisy(Purpose.SPEED, plant.speed)
        felt = plant.acceleration + (plant.gravity + self._bias)
        acceleration = self._noisy(Purpose.ACCELERATION, felt)
        self._waiting.append(Measurement(gap, range_rate, speed, acceleration))
        self._step += 1
        return self._waiting.popleft() if len(self._waiting) > self.delay else None

    def _noisy(self, purpose: Purpose, truth: Array) -> Array:
        if purpose not in self._noises:
            return truth
        size, streams = self._noises[purpose]
        return truth + size * streams.draw().reshape(truth.shape)
