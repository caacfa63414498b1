"""Screens the radar's range rate, against the track and against the range."""

import math
from typing import Final

from cacc_ros.control.safety.screening.watchdog import Repeats, Watchdog
from cacc_ros.control.signals import NEVER, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_MEMORY: Final = 2.0  # s over which the rate must add up to the change in range
_SKEW: Final = 0.1  # s by which a radar's two readings may be apart in time
_PROBATION: Final = 2.0  # s of agreeing, before it is believed again


class RangeRate:
    """Where the two disagree the range is believed, since it is the range that must not be 0."""

    def __init__(self, scenario: Scenario) -> None:
        sensors = scenario.sensors
        self.watchdog: Final = Watchdog(scenario, 3 / sensors.radar_rate)
        self.contradicted = False
        self._repeats: Final = Repeats(sensors.range_rate_noise)
        self._dt = scenario.dt
        period = max(scenario.dt, 1 / sensors.radar_rate)
        noise = math.hypot(sensors.range_noise, sensors.range_rate_noise * math.sqrt(period))
        self._tolerance = max(6 * noise, scenario.controller.standstill / 8)
        self._probation: i64 = scenario.steps(_PROBATION)
        self._doubted_until: i64 = NEVER
        self._odd = False
        self._unexplained = 0.0  # of the change in range, in m
        self._gap = self._rate = math.nan
        self._taken: i64 = 0

    def restart(self) -> None:
        """The next sample is of another car, or of another part of it."""
        self._gap, self._odd = math.nan, False

    def screen(self, gap: float, rate: float, surprise: float, moving: bool, taken: i64) -> float:
        """The rate, or NaN. Its `surprise` to the track is 1 at the most that could be true."""
        self._repeats.take(rate, moving)
        if self._repeats.frozen:
            self.watchdog.refuse("is frozen")
            return math.nan
        was_odd, self._odd = self._odd, surprise > 1
        if self._odd and not (was_odd or self.contradicted):  # the next sample will tell
            return math.nan
        if self._disagrees(gap, rate, taken) or surprise > 2:
            self._doubted_until = taken + self._probation
        self.contradicted = taken < self._doubted_until
        if self.contradicted:
            self.watchdog.refuse("is contradicted by the range")
            return math.nan
        self.watchdog.feed(taken)
        return rate

    def _disagrees(self, gap: float, rate: float, taken: i64) -> bool:
        elapsed = float(taken - self._taken) * self._dt
        missed = gap - self._gap - (rate + self._rate) * (elapsed / 2)
        self._gap, self._rate, self._taken = gap, rate, taken
        if known(missed):
            self._unexplained = self._unexplained * max(1 - elapsed / _MEMORY, 0.0) + missed
        allowed = self._tolerance + _SKEW * abs(rate)
        return abs(self._unexplained) > (0.7 * allowed if self.contradicted else allowed)
