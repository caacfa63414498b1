"""Beacons are untrusted. This lets through those that are sound, new and from the right car."""

import math
from collections import Counter
from typing import Final

from cacc_ros.control.signals import UNNAMED, Beacon, finite
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import MAX_DELAY, MAX_LAG

FAULTS = ("bad_length", "not_finite", "out_of_range", "wrong_car", "repeated", "reordered", "late")

_MAX_COMMANDS: Final = 256
_MAX_COMMAND: Final = 20.0  # m/s², unless this car can do more
_MAX_SETTLING: Final = 100.0  # s
_CLOCK_DRIFT: Final = 2e-4  # the most by which two cars' clocks differ in rate
_RECOVERY: Final = 2  # timeouts for which a link must hold to count as back
_FADING: Final = 1.0  # s
_WRAP: Final = 2**32  # of sequence numbers


class Inbox:
    """Never compares two cars' clocks: a beacon is late by what it took longer than the fastest."""

    def __init__(self, scenario: Scenario) -> None:
        controller, vehicle = scenario.controller, scenario.vehicle
        self.nu = 0.0  # the predecessor's newest command
        self.quiet = False  # the link has timed out, and has not recovered yet
        self.arrived = self._arriving = False  # whether a beacon passed in this step
        self.accepted: i64 = 0
        self.dropped: Counter[str] = Counter()
        timeout = max(controller.link_timeout, 3 / scenario.link.rate)
        self._timeout = float(max(1, scenario.steps(timeout)))
        self._dt, self._link_delay = scenario.dt, float(scenario.link_steps)
        self.limit = max(_MAX_COMMAND, vehicle.max_accel, vehicle.max_decel)  # of a sound command
        # Without it, a last "accelerate" would act for ever.
        self._fading = math.exp(-scenario.dt / _FADING) if controller.fallback_headway else 1.0

        self.predecessor: i64 = UNNAMED
        self._heard = False
        self._step = self._quiet_until = 0.0
        # Of the newest beacon: its sequence, its stamp, and the step in which it was due here.
        self._sequence: i64 = 0
        self._stamp = self._due = 0.0
        self._stray_transit = self._stray_since = math.inf

    def linked(self) -> bool:
        """Whether the link can be counted on."""
        return self._heard and not self.quiet

    def age(self) -> float:
        """Of the newest command, in s, after `advance`. Infinite before the first."""
        steps = max(self._step - 1 - self._due, 0.0) + self._link_delay
        return steps * self._dt if self._heard else math.inf

    def age_on_arrival(self) -> i64:
        """Of the beacon that was just accepted, in whole steps."""
        return round(self._step + self._link_delay - self._due)

    def listen_to(self, predecessor: i64) -> None:
        """Take beacons from this car only, or from any if it is `UNNAMED`."""
        if predecessor != self.predecessor:
            self.predecessor, self._heard = predecessor, False

    def accept(self, beacon: Beacon) -> bool:
        """Whether the beacon passes. If not, it is counted in `dropped`."""
        if not 0 < len(beacon.commands) <= _MAX_COMMANDS:
            return self._drop("bad_length")
        if not self._is_in_range(beacon):
            numbers = [beacon.lag, beacon.delay, beacon.target, beacon.settling, *beacon.commands]
            return self._drop("out_of_range" if all(map(finite, numbers)) else "not_finite")
        sender, expected = beacon.sender, self.predecessor
        if sender != expected and min(sender, expected) != UNNAMED:
            return self._drop("wrong_car")

        advance = (beacon.sequence - self._sequence + _WRAP // 2) % _WRAP - _WRAP // 2
        # A sender's clock may jump and its loop may lag, but a late beacon is late by both.
        elapsed = max(float(advance), beacon.stamp - self._stamp) * (1 + _CLOCK_DRIFT)
        due = min(self._due + elapsed, self._step)
        timely = advance > 0 and due >= self._step - self._timeout
        if not self._heard or (not timely and self._has_restarted(beacon.sequence)):
            due = self._step
        elif not timely:
            return self._drop("late" if advance > 0 else "reordered" if advance else "repeated")

        self._sequence, self._stamp, self._due = beacon.sequence, beacon.stamp, due
        self._heard, self._arriving, self._stray_transit = True, True, math.inf
        self.nu = beacon.commands[-1]
        self.accepted += 1
        return True

    def advance(self) -> None:
        """Call once a step, after its beacons."""
        if self._due < self._step - self._timeout:
            self._quiet_until = self._step + _RECOVERY * self._timeout
            self.nu *= self._fading
        self.quiet = self._quiet_until > self._step
        self.arrived, self._arriving = self._arriving, False
        self._step += 1

    def _is_in_range(self, beacon: Beacon) -> bool:
        limit = self.limit
        return (
            all(abs(command) <= limit for command in beacon.commands)
            and abs(beacon.target) <= limit
            and 0 <= beacon.lag <= MAX_LAG
            and 0 <= beacon.delay <= MAX_DELAY
            and 0 <= beacon.settling <= _MAX_SETTLING
        )

    def _has_restarted(self, sequence: i64) -> bool:
        """A sender that counts anew keeps pace with this car. A backlog or an echo does not."""
        transit = self._step - float(sequence)
        if abs(self._stray_transit - transit) > self._timeout / 3:
            self._stray_transit, self._stray_since = transit, self._step
        return self._stray_since <= self._step - self._timeout

    def _drop(self, fault: str) -> bool:
        self.dropped[fault] += 1
        return False
