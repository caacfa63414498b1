"""Two ways in which any sensor fails: it falls silent, or it says the same thing for ever."""

import math
from typing import Final

from cacc_ros.control.signals import known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

TIMEOUT: Final = 0.5  # s
_AVERAGED: Final = 16.0  # samples


class Watchdog:
    """Knows when one sensor last gave something usable, and why it has not since."""

    def __init__(self, scenario: Scenario, timeout: float = TIMEOUT) -> None:
        patience = max(timeout, TIMEOUT, 3 * scenario.dt) + scenario.sensors.delay
        self.fed: i64 = 0  # the step in which that sample was taken
        self.fault = ""  # why its samples are set aside, such as "is frozen"
        self._timeout: i64 = scenario.steps(patience)
        self._faulty = False

    def feed(self, step: i64) -> None:
        """A sample that was taken in `step` has passed."""
        self.fed = step
        if self._faulty:
            self.fault, self._faulty = "", False

    def refuse(self, fault: str) -> None:
        """A sample has not."""
        self.fault, self._faulty = fault, True

    def is_stale(self, step: i64) -> bool:
        """Whether the last usable one is too old."""
        return self.fed + self._timeout < step

    def trouble(self, step: i64) -> str:
        """In words that follow the sensor's name, or empty."""
        return (self.fault or "is stale") if self.is_stale(step) else ""


class Repeats:
    """A sensor that has shown its noise never repeats itself to the last bit, unless it is frozen.

    An exact sensor may, and so may a coarse one, whose smallest step is near its noise.
    """

    def __init__(self, noise: float) -> None:
        self.last = math.nan
        self.repeated = self.frozen = False
        self._noise = noise
        self._change = self._roughness = 0.0
        self._finest = math.inf

    def take(self, sample: float, moving: bool) -> None:
        """Once `frozen`, it is so until a sample differs. At rest, repeats prove nothing."""
        change, self.last = sample - self.last, sample
        self.repeated = change == 0
        if self.repeated:
            lively = self._roughness > max(self._noise, 10 * self._finest)
            self.frozen = self.frozen or (moving and lively)
            return
        self.frozen = False
        if self._noise and known(change):
            bend = min(abs(change - self._change), 4 * self._noise)  # one jump is not noise
            self._roughness += (bend - self._roughness) / _AVERAGED
            self._change, self._finest = change, min(self._finest, abs(change))
