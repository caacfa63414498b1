"""Radar samples that do not fit the track: outliers, or the first of another car."""

import math

from cacc_ros.control.safety.screening.tracker import LEAST_NOISE
from cacc_ros.control.signals import known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario


class Strays:
    """Counts those in a row that fit each other."""

    def __init__(self, scenario: Scenario) -> None:
        self.came_nearer = False  # whether the last one jumped towards this car
        self._dt = scenario.dt
        self._noise = 7 * max(scenario.sensors.range_noise, LEAST_NOISE)
        self._run: i64 = 0
        self._gap = math.nan
        self._taken: i64 = 0

    def clear(self) -> None:
        """A sample was no stray."""
        self._run = 0

    def add(self, gap: float, rate: float, fastest: float, taken: i64) -> i64:
        """Returns how many there are. Neither car is much faster than `fastest`."""
        reach = 1.5 * max(fastest, abs(rate) if known(rate) else 0.0)
        possible = self._noise + reach * float(taken - self._taken) * self._dt
        change, self._gap, self._taken = gap - self._gap, gap, taken
        self.came_nearer = self._run > 0 and change < -possible
        self._run = self._run + 1 if abs(change) <= possible else i64(1)
        return self._run
