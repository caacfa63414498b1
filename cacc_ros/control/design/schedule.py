"""Gains for a headway that changes while the car drives."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Final

from cacc_ros.arrays import Array
from cacc_ros.native import floats, i64, vec
from cacc_ros.settings.scenario import Scenario

GRID: Final = 1.1  # the ratio between two headways that are designed for


class GainSchedule:
    """`gains` are interpolated between designs. At the scenario's headway they are exact."""

    def __init__(self, scenario: Scenario, design: Callable[[Scenario], Array]) -> None:
        self._scenario, self._design = scenario, design
        self._designed = self._headway = scenario.controller.headway
        self.gains: Final = floats(_on_grid(design, scenario, 0))
        self._designs: dict[int, vec[float]] = {}

    def follow(self, headway: float) -> None:
        """Set `gains` for this headway."""
        if headway != self._headway:
            self._interpolate(headway)

    def _interpolate(self, headway: float) -> None:
        self._headway = headway
        place = math.log(headway / self._designed) / math.log(GRID)
        lower, upper = self._at(math.floor(place)), self._at(math.ceil(place))
        share = place - math.floor(place)
        at: i64
        for at in range(len(lower)):
            self.gains[at] = lower[at] * (1 - share) + upper[at] * share

    def _at(self, place: int) -> vec[float]:
        if place not in self._designs:
            self._designs[place] = floats(_on_grid(self._design, self._scenario, place))
        return self._designs[place]


@lru_cache(maxsize=1024)
def _on_grid(design: Callable[[Scenario], Array], scenario: Scenario, place: int) -> Array:
    return design(scenario.at_headway(scenario.controller.headway * GRID**place))
