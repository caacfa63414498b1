"""Beacons are untrusted. This lets through those that are sound, new and from the right car."""

import math
from collections import Counter

import numpy as np

from cacc_ros.arrays import Array, Flags, Indices, Mask, some
from cacc_ros.control.signals import UNNAMED, Beacon, Delivery, News
from cacc_ros.scenario import Scenario
from cacc_ros.sections import Vehicle
from cacc_ros.settings import declarations

FAULTS = ("bad_length", "not_finite", "out_of_range", "wrong_car", "repeated", "reordered", "late")

_MAX_COMMANDS = 256
_MAX_COMMAND = 20.0  # m/s², unless this car can do more
_MAX_SETTLING = 100.0  # s
_CLOCK_DRIFT = 2e-4  # the most by which two cars' clocks differ in rate
_RECOVERY = 2  # timeouts for which a link must hold to count as back
_FADING = 1.0  # s


class Inbox:
    """Never compares two cars' clocks: a beacon is late by what it took longer than the fastest."""

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.nu: Array = np.zeros(cars)  # the predecessor's newest command
        self.quiet: Flags = False  # the link has timed out, and has not recovered yet
        self.accepted = 0
        self.dropped: Counter[str] = Counter()
        self._scenario, self._step = scenario, 0
        controller, vehicle = scenario.controller, scenario.vehicle
        self._timeout = max(1, scenario.steps(max(controller.link_timeout, 3 / scenario.link.rate)))
        self._limit = max(_MAX_COMMAND, vehicle.max_accel, vehicle.max_decel)
        lag, delay = (declarations(Vehicle)[key].within[1] for key in ("lag", "delay"))
        self._lowest = np.array([[0], [0], [-self._limit], [0], [0]])
        self._highest = np.array([[lag], [delay], [self._limit], [_MAX_SETTLING], [self._limit]])

        self._predecessor: Indices = np.full(cars, UNNAMED)
        self._heard: Mask = np.zeros(cars, bool)
        # Of the newest beacon: its sequence, its stamp, and the step in which it was due here.
        self._sequence = np.zeros(cars, np.uint32)
        self._stamp, self._due = np.zeros((2, cars))
        self._quiet_until: Array = np.zeros(cars)
        self._stray_transit, self._stray_since = np.full((2, cars), np.inf)

    @property
    def linked(self) -> Mask:
        """Whether the link can be counted on."""
        return self._heard > self.quiet

    @property
    def age(self) -> Array:
        """Of the newest command, in s. Infinite before the first."""
        steps = np.maximum(self._step - 1 - self._due, 0) + self._scenario.link_steps
        return np.where(self._heard, steps * self._scenario.dt, np.inf)

    def listen_to(self, predecessor: Indices) -> None:
        """Take beacons from these cars only, or from any where it is `UNNAMED`."""
        self._heard &= predecessor == self._predecessor
        self._predecessor = predecessor

    def screen(self, delivery: Delivery) -> News | None:
        """The beacons that pass, with their ages. The rest are counted in `dropped`."""
        to, sequence, stamp, beacon = delivery
        if not 0 < beacon.commands.shape[1] <= _MAX_COMMANDS:
            self.dropped["bad_length"] += len(to)
            return None
        expected, first = self._predecessor.take(to), ~self._heard.take(to)
        right_car = (beacon.sender == expected) | (np.minimum(beacon.sender, expected) == UNNAMED)
        sound = self._in_range(beacon)
        advance = (np.uint32(sequence % 2**32) - self._sequence.take(to)).view(np.int32)  # it wraps
        # A sender's clock may jump and its loop may lag, but a late beacon is late by both.
        elapsed = np.maximum(advance, stamp - self._stamp.take(to)) * (1 + _CLOCK_DRIFT)
        due = np.minimum(self._due.take(to) + elapsed, self._step)
        timely = (advance > 0) & (due >= self._step - self._timeout)

        passes = sound & right_car & (timely | first)
        if some(passes) < len(to):
            first |= self._has_restarted(to, sequence, sound & right_car & ~passes)
            passes = sound & right_car & (timely | first)
            finite = np.isfinite(np.column_stack(beacon)).all(axis=1)
            self._count(~passes, finite, sound, right_car, advance != 0, advance > 0, timely)
            kept = np.flatnonzero(passes)
            to, beacon, due, first = to[kept], beacon.of(kept), due[kept], first[kept]
            if not len(to):
                return None

        due[first] = self._step
        self._sequence[to], self._stamp[to], self._due[to] = sequence % 2**32, stamp, due
        self._heard[to], self._stray_transit[to] = True, np.inf
        self.nu[to] = beacon.commands[:, -1]
        self.accepted += len(to)
        return News(to, np.rint(self._step + self._scenario.link_steps - due), beacon)

    def advance(self) -> None:
        """Call once a step, after its beacons."""
        step, scenario = self._step, self._scenario
        silent = self._due < step - self._timeout
        if some(silent) or self.quiet is not False:
            self._quiet_until[silent] = step + _RECOVERY * self._timeout
            quiet = self._quiet_until > step
            self.quiet = quiet if some(quiet) else False
            if scenario.controller.fallback_headway:  # or a last "accelerate" would act for ever
                self.nu[silent] *= math.exp(-scenario.dt / _FADING)
        self._step += 1

    def _in_range(self, beacon: Beacon) -> Mask:
        largest = abs(beacon.commands).max(axis=1)
        numbers = np.array([beacon.lag, beacon.delay, beacon.target, beacon.settling, largest])
        return np.asarray(((numbers >= self._lowest) & (numbers <= self._highest)).all(axis=0))

    def _has_restarted(self, to: Indices, sequence: int, stray: Mask) -> Mask:
        """A sender that counts anew keeps pace with this car. A backlog or an echo does not."""
        transit = self._step - sequence
        unsteady = to[stray & (abs(self._stray_transit[to] - transit) > self._timeout / 3)]
        self._stray_transit[unsteady], self._stray_since[unsteady] = transit, self._step
        steady: Mask = self._stray_since[to] <= self._step - self._timeout
        return stray & steady

    def _count(self, dropped: Mask, *checks: Mask) -> None:
        for fault, holds in zip(FAULTS[1:], checks, strict=True):
            self.dropped[fault] += int(np.count_nonzero(dropped & ~holds))
            dropped = dropped & holds
