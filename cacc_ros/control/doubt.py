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
        self._excesses: dict[str, Array] = {}

    def weigh(self, sensor: str, innovation: Array, counts: Mask | bool = True) -> None:
        """Take an innovation in standard deviations. It raises doubt where it `counts`."""
        step, drift = self._drifts[sensor]
        keep = math.exp(-max(self._step - step, 1) * self._dt / _EVIDENCE)
        drift = keep * drift + math.sqrt(1 - keep**2) * innovation
        self._drifts[sensor] = self._step, drift
        size = abs(drift)
        self._excesses.pop(sensor, None)
        if some(size > _THRESHOLD):
            excess = self._excesses[sensor] = size - _THRESHOLD
            self.level = np.maximum(self.level, counts * np.minimum(excess / 2, 1))

    def excess(self) -> Array | float:
        """By how many standard deviations the sensors now disagree beyond doubt."""
        largest: Array | float = 0.0
        for excess in self._excesses.values():
            largest = np.maximum(largest, excess)
        return largest

    def advance(self) -> Array | float:
        """Go on one step. Returns the factor for the filter's process noise."""
        self._step += 1
        if not some(self.level > 0):
            return _LEAST**2
        self.level = self.level * (1 - self._dt / _MEMORY)
        return self.level**2 + _LEAST**2
