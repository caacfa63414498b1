"""The headway in force, which moves gently, and what a control law needs to follow it."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, some
from cacc_ros.scenario import Scenario

_EASING = 5.0  # s, twice over
_ARRIVED = 1e-5  # s
GRID = 1.1  # the ratio between two headways that are designed for


class Spacing(NamedTuple):
    """Each car's headway, in s, and its rate of change."""

    headway: Array
    rate: Array


class Headway:
    """Eases towards a wanted headway. `spacing` stays the same object while nothing moves."""

    def __init__(self, headway: Array, dt: float) -> None:
        self.spacing = Spacing(headway, np.zeros_like(headway))
        self._halfway = self.spacing.headway
        self._share = -math.expm1(-dt / _EASING)
        self._reached: float | None = None

    def step(self, wanted: Array | float) -> Spacing:
        """Move one step. Two lags in a row keep the rate, and so the command, from jumping."""
        if wanted is self._reached:
            return self.spacing
        headway, rate = self.spacing
        moves = some(headway != wanted) or some(rate)
        self._reached = None if moves or isinstance(wanted, np.ndarray) else wanted
        if moves:
            halfway = self._halfway + (wanted - self._halfway) * self._share
            headway = headway + (halfway - headway) * self._share
            there = abs(headway - wanted) + abs(halfway - wanted) < _ARRIVED
            self._halfway, headway = np.where(there, wanted, [halfway, headway])
            self.spacing = Spacing(headway, (self._halfway - headway) / _EASING)
        return self.spacing


class ErrorState:
    """The paper's x, shaped (3, cars), for any spacing."""

    def __init__(self, scenario: Scenario) -> None:
        self._lag, self._standstill = scenario.vehicle.lag, scenario.controller.standstill
        self._designed = scenario.controller.headway
        self._spacing: Spacing | None = None

    def between(self, ahead: Array, own: Array, spacing: Spacing) -> Array:
        """From both cars' position, speed and acceleration, the positions bumper to bumper."""
        x = ahead - own
        x[0] -= self._standstill
        return self._widened(x, own[1:], spacing.headway, spacing.rate)

    def moved(self, x: Array, own: Sequence[Array], spacing: Spacing) -> Array:
        """From x at the scenario's headway, and the follower's speed and acceleration."""
        if spacing is not self._spacing:
            self._spacing = spacing
            self._differs = bool(some(spacing.headway != self._designed) or some(spacing.rate))
        if not self._differs:
            return x
        return self._widened(
            x.copy(), np.array(own), spacing.headway - self._designed, spacing.rate
        )

    def _widened(self, x: Array, own: Array, headway: Array, rate: Array) -> Array:
        added = headway * own
        x[:2] -= added
        x[1] -= rate * own[0]
        x[2] += added[1] / self._lag
        return x


class GainSchedule:
    """Gains for any headway, interpolated between designs. At the scenario's they are exact."""

    def __init__(self, scenario: Scenario, design: Callable[[Scenario], Array]) -> None:
        self._designed = h = scenario.controller.headway
        self._design = cache(lambda k: design(scenario.at_headway(h * GRID**k)))
        self._gains: Array = self._design(0)[:, None]
        self._spacing: Spacing | None = None

    def at(self, spacing: Spacing) -> Array:
        """What `design` gives, with a column for each car, or one for all if they are alike."""
        if spacing is not self._spacing:
            self._spacing = spacing
            headway = spacing.headway
            headway = headway if some(headway != headway[0]) else headway[:1]
            below, share = np.divmod(np.log(headway / self._designed) / math.log(GRID), 1)
            first, last = int(below.min()), int((below + np.ceil(share)).max())
            table = np.array([self._design(k) for k in range(first, last + 1)]).T
            lower = (below - first).astype(int)
            upper = np.minimum(lower + 1, last - first)
            self._gains = table[:, lower] * (1 - share) + table[:, upper] * share
        return self._gains
