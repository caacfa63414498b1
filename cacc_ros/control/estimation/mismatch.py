"""How far a Kalman filter should distrust its model of a car."""

import math
from typing import Final

from cacc_ros.native import i64

_THRESHOLD: Final = 5.0  # standard deviations, which noise alone does not reach
_EVIDENCE: Final = 0.4  # s over which innovations are averaged
_MEMORY: Final = 10.0  # s in which doubt fades
_LEAST: Final = 3e-3


class Drift:
    """One sensor's innovations, averaged so that noise alone has a standard deviation of 1."""

    def __init__(self, dt: float) -> None:
        self.excess = 0.0  # beyond what noise can explain
        self._dt, self._value = dt, 0.0
        self._step: i64 = 0
        self._interval: i64 = 0
        self._keep = self._take = 0.0

    def add(self, innovation: float, step: i64) -> None:
        """Take an innovation, in standard deviations."""
        interval, self._step = max(step - self._step, 1), step
        if interval != self._interval:
            self._interval, self._keep = interval, math.exp(-float(interval) * self._dt / _EVIDENCE)
            self._take = math.sqrt(1 - self._keep * self._keep)
        self._value = self._keep * self._value + self._take * innovation
        self.excess = max(abs(self._value) - _THRESHOLD, 0.0)


class Doubt:
    """Near 0 while the model explains the measurements, and 1 once they keep erring one way.

    A filter that always allowed for a wrong model would pass sensor noise on to the command, and
    one that never did would be metres off on a hill.
    """

    def __init__(self, dt: float) -> None:
        self.level = 0.0
        self._fading = 1 - dt / _MEMORY
        self._step: i64 = 0

    def weigh(self, drift: Drift, innovation: float, counts: bool) -> None:
        """Add an innovation to its sensor's `drift`, which raises doubt if it `counts`."""
        drift.add(innovation, self._step)
        if counts:
            self.level = max(self.level, min(drift.excess / 2, 1.0))

    def advance(self) -> float:
        """Go on one step. Returns the factor for the filter's process noise."""
        self._step += 1
        self.level *= self._fading
        return self.level * self.level + _LEAST * _LEAST
