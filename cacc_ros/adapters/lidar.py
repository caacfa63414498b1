"""The car ahead, from a planar scan or a single beam."""

import math

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.signals import Scan
from cacc_ros.settings.hardware import Sensing

_AHEAD = 0.3  # rad to either side
_STRAY = 0.1  # m, by which a return is nearer or farther than both of its neighbours


def returns(ranges: Array, nearest: float, farthest: float) -> Array:
    """The ranges, with NaN for each way of saying "nothing". Minus infinity is too near to tell."""
    ranges = np.where(ranges == -np.inf, nearest, ranges)
    return np.where((ranges > 0) & (ranges >= nearest) & (ranges < farthest), ranges, np.nan)


def wrapped(angles: Array) -> Array:
    """The same directions, from -pi to pi."""
    return (angles + math.pi) % (2 * math.pi) - math.pi


def bearings_of(angles: Array, sensing: Sensing) -> Array:
    """The directions of a scan's beams, leftward from straight ahead."""
    return wrapped(sensing.yaw + (-angles if sensing.upside_down else angles))


def time_ahead(angles: Array, time_increment: float, sensing: Sensing) -> float:
    """How long after its stamp a scan looks straight ahead, in s."""
    ahead = np.flatnonzero(abs(bearings_of(angles, sensing)) < _AHEAD)
    sound = len(ahead) and 0 < time_increment * len(angles) < 1
    return (time_increment * float(ahead.mean()) if sound else 0.0) - sensing.stamp_delay


class ScanReader:
    """Turns a lidar's ranges into the `Scan` by which a car is tracked."""

    def __init__(self, sensing: Sensing) -> None:
        self._sensing, self._fan = sensing, (0.0, 0.0, 0)

    def read(self, ranges: Array, first: float, step: float, nearest: float, most: float) -> Scan:
        """`first` is the angle of the first beam, and `step` that from one to the next."""
        if self._fan != (first, step, len(ranges)):
            self._fan = first, step, len(ranges)
            bearings = bearings_of(first + step * np.arange(len(ranges)), self._sensing)
            self._order = np.argsort(bearings)
            self._bearings = bearings[self._order]
        ranges = returns(ranges[self._order].astype(float), nearest, most)
        seen, view = np.flatnonzero(ranges > 0), (self._bearings.item(0), self._bearings.item(-1))
        if self._sensing.min_returns > 1:  # a lone stray would cut the target in two
            steps = np.diff(ranges[seen])
            keep = np.ones(len(seen), bool)
            keep[1:-1] = (steps[:-1] * steps[1:] > 0) | (abs(steps[:-1]) < _STRAY)
            keep[1:-1] |= abs(steps[1:]) < _STRAY
            seen = seen[keep]
        return Scan(self._bearings[seen], ranges[seen], abs(step), view)


def gap_ahead(ranges: Array, angles: Array, curvature: float, sensing: Sensing) -> float:
    """From the bumper to the nearest object in the corridor, along it. Infinite if there is none.

    The corridor bends with `curvature`, in 1/m and positive to the left, for a quarter turn.
    """
    bearings = bearings_of(angles, sensing)
    order = np.argsort(bearings)  # a scan that starts at 0 has its seam straight ahead
    order = order[np.isfinite(ranges[order])]
    x, y = ranges[order] * np.cos(bearings[order]), ranges[order] * np.sin(bearings[order])
    along, aside = x, y
    if abs(curvature) > 1e-6:
        along = np.arctan2(curvature * x, 1 - curvature * y) / curvature
        aside = (1 - np.hypot(curvature * x, 1 - curvature * y)) / curvature
    inside = (abs(aside) <= sensing.corridor / 2) & (along > max(sensing.offset, 0))
    along = np.sort(along[inside & (along * abs(curvature) < math.pi / 2)])

    # An object is several returns at much the same distance. Their median averages out noise.
    ends = np.searchsorted(along, along + sensing.corridor / 4, "right")
    solid = np.flatnonzero(ends - np.arange(len(along)) >= sensing.min_returns)
    if not len(solid):
        return math.inf
    return float(np.median(along[solid[0] : ends[solid[0]]])) - sensing.offset


class Beam:
    """A single beam has no neighbours to agree with, so a jump must last for two samples."""

    def __init__(self, sensing: Sensing) -> None:
        self._sensing = sensing
        self._last: float | None = None

    def gap(self, distance: float) -> float | None:
        """From a range, NaN for nothing. None while a jump is unconfirmed."""
        gap = math.inf if math.isnan(distance) else distance - self._sensing.offset
        last, self._last = self._last, gap
        agrees = last is not None and (gap == last or abs(gap - last) <= self._sensing.corridor)
        return gap if agrees else None
