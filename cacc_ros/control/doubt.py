"""How far a Kalman filter should distrust its model of a car."""

import math
from collections.abc import Iterable

import numpy as np

from cacc_ros.arrays import Array, Mask, some

_THRESHOLD = 5.0  # standard deviations, which noise alone does not reach
_EVIDENCE = 0.4  # s over which innovations are averaged
_MEMORY = 10.0  # s in which doubt fades
_LEAST = 3e-3


class Doubt:
    """Near 0 while the model explains the measurements, and 1 once they keep erring one way.

    A filter that always allowed for a wrong model would pass sensor noise on to the command, and
    one that never did would be metres off on a hill.
    """

    def __init__(self, cars: int, dt: float, sensors: Iterable[str]) -> None:
        self.level: Array = np.zeros(cars)
        self._dt, self._step = dt, 0
        self._drifts: dict[str, tuple[int, Array]] = dict.fromkeys(sensors, (0, np.zeros(cars)))

    def weigh(self, sensor: str, innovation: Array, counts: Mask | bool = True) -> None:
        """Take an innovation in standard deviations. It raises doubt where it `counts`."""
        step, drift = self._drifts[sensor]
        keep = math.exp(-max(self._step - step, 1) * self._dt / _EVIDENCE)
        drift = keep * drift + math.sqrt(1 - keep**2) * innovation
        self._drifts[sensor] = self._step, drift
        size = abs(drift)
        if some(size > _THRESHOLD):
            self.level = np.maximum(self.level, counts * np.minimum((size - _THRESHOLD) / 2, 1))

    def excess(self) -> Array:
        """By how many standard deviations the sensors now disagree beyond doubt."""
        sizes = np.abs([drift for _, drift in self._drifts.values()])
        excess: Array = np.maximum(sizes.max(axis=0) - _THRESHOLD, 0)
        return excess

    def advance(self) -> Array:
        """Go on one step. Returns the factor for the filter's process noise."""
        self._step += 1
        self.level = self.level * (1 - self._dt / _MEMORY)
        return self.level**2 + _LEAST**2
