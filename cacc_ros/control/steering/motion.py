"""What a car tells the car behind of how it has moved."""

import math
from typing import Any, Final

from cacc_ros.control.signals import MAX_LATENESS, finite
from cacc_ros.native import floats, i64, vec

# A silence of up to this long, in s, is made up for by the next message.
MEMORY: Final = 1.5
PERIOD: Final = 0.1  # s
_MOST_ENTRIES: Final = 1000
_FASTEST: Final = 100.0  # m/s, and rad/s


class Motion:
    """msg/MotionBeacon.msg explains the fields."""

    def __init__(
        self,
        age: float,
        speed: float,
        acceleration: float,
        yaw_rate: float,
        period: float,
        distances: vec[float],
        courses: vec[float],
        offsets: vec[float],
    ) -> None:
        self.age, self.period = age, period
        self.speed, self.acceleration, self.yaw_rate = speed, acceleration, yaw_rate
        self.distances: Final = distances
        self.courses: Final = courses
        self.offsets: Final = offsets

    def span(self) -> float:
        """How far back it tells, in s."""
        return float(len(self.distances) - 1) * self.period

    def before(self, seconds: float) -> tuple[float, float, float]:
        """The distance, course and offset so long before the newest, within the `span`."""
        place = max(float(len(self.distances) - 1) - seconds / self.period, 0.0)
        at: i64 = math.floor(place)
        at = min(at, len(self.distances) - 2)
        share = place - float(at)
        return (
            _between(self.distances, at, share),
            _between(self.courses, at, share),
            _between(self.offsets, at, share),
        )

    def is_sound(self) -> bool:
        """Whether a car could have sent it."""
        count = len(self.distances)
        if not (2 <= count <= _MOST_ENTRIES and count == len(self.courses) == len(self.offsets)):
            return False
        most = _FASTEST * self.period
        return (
            0 < self.period <= MEMORY
            and 0 <= self.age <= 10 * MAX_LATENESS
            and abs(self.speed) + abs(self.yaw_rate) < _FASTEST
            and all(finite(it) for it in self.offsets)
            and all(_is_steady(it, most) for it in [self.distances, self.courses])
        )


def motion_of(message: Any) -> Motion:
    """From anything with its fields. Uncompiled code must not hand `Motion` a `vec`: it leaks."""
    it = message
    distances, courses, offsets = floats(it.distances), floats(it.courses), floats(it.offsets)
    return Motion(
        it.age, it.speed, it.acceleration, it.yaw_rate, it.period, distances, courses, offsets
    )


def _between(values: vec[float], at: i64, share: float) -> float:
    return values[at] + share * (values[at + 1] - values[at])


def _is_steady(values: vec[float], most: float) -> bool:
    return all(abs(values[at + 1] - values[at]) < most for at in range(len(values) - 1))
