"""Radar, odometry and IMU: the plant's state, late and noisy."""

from collections import deque
from collections.abc import Sequence

from cacc_ros.arrays import Array
from cacc_ros.control.signals import Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.streams import Purpose, Streams


class Sensors:
    """The sensors of every car. The leader has no radar."""

    def __init__(self, scenario: Scenario, runs: Sequence[int]) -> None:
        self._scenario = scenario
        self.delay = scenario.steps(scenario.sensors.delay)
        self._waiting: deque[Measurement] = deque()
        self._step = 0

        sensors, cars = scenario.sensors, range(scenario.followers + 1)
        noises = {
            Purpose.RANGE: (sensors.range_noise, cars[1:]),
            Purpose.RANGE_RATE: (sensors.range_rate_noise, cars[1:]),
            Purpose.SPEED: (sensors.speed_noise, cars),
            Purpose.ACCELERATION: (sensors.accel_noise, cars),
        }
        self._noises = {
            purpose: (size, Streams(scenario.seed, purpose, on, runs, normal=True))
            for purpose, (size, on) in noises.items()
            if size
        }

    def sample(self, plant: Plant) -> Measurement | None:
        """Call once a step. Returns what was measured `delay` steps ago, shaped like the plant."""
        gap = range_rate = None
        if self._scenario.due(self._scenario.sensors.radar_rate, self._step):
            gap = self._noisy(Purpose.RANGE, plant.gap)
            range_rate = self._noisy(Purpose.RANGE_RATE, plant.speed[:-1] - plant.speed[1:])
        speed = self._noisy(Purpose.SPEED, plant.speed)
        acceleration = self._noisy(Purpose.ACCELERATION, plant.acceleration)
        self._waiting.append(Measurement(gap, range_rate, speed, acceleration))
        self._step += 1
        return self._waiting.popleft() if len(self._waiting) > self.delay else None

    def _noisy(self, purpose: Purpose, truth: Array) -> Array:
        if purpose not in self._noises:
            return truth
        size, streams = self._noises[purpose]
        return truth + size * streams.draw().reshape(truth.shape)
