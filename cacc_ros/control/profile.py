"""The leader's speed over time."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import InputError
from cacc_ros.settings.sections import Leader

_BLOCK = 1024


class Profile(Protocol):
    """A speed for every time from 0 on, which stays constant after `duration`."""

    @property
    def duration(self) -> float:
        """In s."""

    def speed_at(self, time: Array | float) -> Any:
        """In m/s, at one time or at each of many."""


def speeds_by_step(profile: Profile, dt: float) -> Iterator[Array]:
    """The speeds at steps 0, 1, 2 and so on, in blocks."""
    for first in itertools.count(0, _BLOCK):
        yield profile.speed_at(np.arange(first, first + _BLOCK) * dt)


class SpeedTrace(NamedTuple):
    """Straight lines between speeds."""

    times: Array
    speeds: Array

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def speed_at(self, time: Array | float) -> Any:
        return np.interp(time, self.times, self.speeds)


class Sine(NamedTuple):
    """A sinusoidal command: the speed rises from `leader.speed` and comes back."""

    leader: Leader

    @property
    def duration(self) -> float:
        return self.leader.start + self.leader.cycles * self.leader.period

    def speed_at(self, time: Array | float) -> Any:
        leader = self.leader
        frequency = 2 * math.pi / leader.period
        phase = frequency * np.maximum(0, np.minimum(time, self.duration) - leader.start)
        return leader.speed + leader.accel / frequency * (1 - np.cos(phase))


def built_in_profile(leader: Leader) -> Profile:
    """The profile that `leader.profile` names."""
    speed, accel = leader.speed, leader.accel
    # Each leg is a duration and the speed at its end.
    match leader.profile:
        case "sine":
            return Sine(leader)
        case "ramp":
            first = leader.initial_speed
            legs = [(abs(speed - first) / accel, speed)]
        case "pulse":
            first, lowest = speed, speed - accel * leader.width
            if lowest < 0:
                raise InputError(
                    f"a pulse of leader.accel {accel:g} m/s² for leader.width {leader.width:g} s "
                    f"takes off more than leader.speed {speed:g} m/s"
                )
            legs = [(leader.width, lowest), (leader.width, speed)]
        case "test_drive":
            # Reversals of several lengths, since lag and delay show only where the command turns.
            shares = np.array([0, 1, 0.4, 0.7, 0.4, 1, 0.7, 1, 0.3, 0.8, 0.4, 0.9, 0.6, 1, 0])
            first, times = 0, abs(np.diff(shares)) * speed / accel
            legs = list(zip(times.tolist(), (shares[1:] * speed).tolist(), strict=True))
            legs *= leader.cycles
        case _:
            first, change = 0, speed / accel
            cycle = [(change, speed), (leader.dwell, speed), (change, 0), (leader.dwell, 0)]
            legs = cycle * leader.cycles
    durations, speeds = zip((0, first), (leader.start, first), *legs, strict=True)
    return SpeedTrace(np.cumsum(durations, dtype=float), np.array(speeds, float))
