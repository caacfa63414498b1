"""Finds a car's target in a scan. Poses here are in the lidar's frame."""

import math
from typing import Final

from cacc_ros.control.signals import Pose, Scan
from cacc_ros.control.steering.geometry import length, moved, seen_from
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.tracks import Body

_RAYS: Final = 8  # with which a box is rendered
_HOLE: Final = 3.5  # beams' spacings: fewer missing returns are dropouts within one object


def first_from(scan: Scan, bearing: float) -> i64:
    """The index of the first return at this bearing or to the left of it."""
    low: i64 = 0
    high: i64 = len(scan.bearings)
    while low < high:
        middle = (low + high) // 2
        if scan.bearings[middle] < bearing:
            low = middle + 1
        else:
            high = middle
    return low


def half_angle(radius: float, distance: float) -> float:
    """Under which a disc is seen. A quarter turn from within it."""
    return math.asin(radius / distance) if radius < distance else math.pi / 2


class Blob:
    """Returns that stand free, with more distant ones on both sides, and are of a target's size."""

    def __init__(self, bearing: float, distance: float, noise: float) -> None:
        self.bearing, self.distance = bearing, distance  # of their middle, and their mean
        self.noise = noise  # m


class Lookout:
    """For the car whose `scenario` this is, behind one with the body `ahead`.

    A wall runs on to one side, and what hides part of the target is nearer. So neither is a blob.
    """

    def __init__(self, scenario: Scenario, ahead: Body) -> None:
        self.middle = ahead.target_middle
        self._round, self._half_width = ahead.target == "round", ahead.target_width / 2
        self._half_depth = ahead.target_depth / 2
        self._radius = length(self._half_width, 0.0 if self._round else self._half_depth)
        self._noise, self._range = scenario.sensors.range_noise, scenario.sensors.radar_range
        self._jump = self._radius + 5 * self._noise
        self._fewest: i64 = scenario.sensing.min_returns

    def blobs(self, scan: Scan, right: float, left: float) -> list[Blob]:
        """Those that lie wholly between two bearings."""
        found: list[Blob] = []
        first, end = first_from(scan, right), first_from(scan, left)
        for last in range(first, end):
            if not self._joins(scan, last):
                free = self._stands_out(scan, first, first - 1)
                if free and self._stands_out(scan, last, last + 1):
                    self._measure(scan, first, last, found)
                first = last + 1
        return found

    def nearest(self, scan: Scan, expected: Pose, gate: float) -> tuple[Pose, float]:
        """The target's middle within `gate` of where it is expected, and its noise, or NaN."""
        distance, bearing = length(expected[0], expected[1]), math.atan2(expected[1], expected[0])
        half = half_angle(self._radius + gate, distance) + 2 * scan.spacing
        best, noise = expected, math.nan
        for blob in self.blobs(scan, bearing - half, bearing + half):
            pose = self.middle_of(blob, expected[2])
            if (off := length(pose[0] - expected[0], pose[1] - expected[1])) < gate:
                best, noise, gate = pose, blob.noise, off
        return best, noise

    def middle_of(self, blob: Blob, heading: float) -> Pose:
        """The target is rendered as it would look there, so it matters not which faces show."""
        aside, depth = 0.0, math.pi / 4 * self._radius
        if not self._round:
            aside, depth = self._render_box(
                blob.distance + self._half_depth, heading - blob.bearing
            )
        distance, bearing = blob.distance + depth, blob.bearing - aside
        return distance * math.cos(bearing), distance * math.sin(bearing), heading

    def is_hidden(self, scan: Scan, expected: Pose) -> bool:
        """Whether a target there need not show: it is out of view, or behind something."""
        distance, bearing = length(expected[0], expected[1]), math.atan2(expected[1], expected[0])
        half = half_angle(2 * self._radius, distance)
        if distance > self._range or not scan.view[0] + half < bearing < scan.view[1] - half:
            return True
        beams = range(first_from(scan, bearing - half), first_from(scan, bearing + half))
        return any(scan.ranges[it] < distance - 2 * self._jump for it in beams)

    def _joins(self, scan: Scan, at: i64) -> bool:
        """Whether this return and the next are of one object."""
        if not self._is_beside(scan, at, at + 1):
            return False
        return abs(scan.ranges[at + 1] - scan.ranges[at]) < self._jump

    def _stands_out(self, scan: Scan, at: i64, other: i64) -> bool:
        if not self._is_beside(scan, at, other):
            return scan.view[0] + scan.spacing < scan.bearings[at] < scan.view[1] - scan.spacing
        return scan.ranges[other] - scan.ranges[at] >= self._jump

    def _is_beside(self, scan: Scan, at: i64, other: i64) -> bool:
        if not 0 <= other < len(scan.bearings):
            return False
        return abs(scan.bearings[other] - scan.bearings[at]) < _HOLE * scan.spacing

    def _measure(self, scan: Scan, first: i64, last: i64, found: list[Blob]) -> None:
        count, total, nearest, farthest = float(last - first + 1), 0.0, math.inf, 0.0
        for at in range(first, last + 1):
            total += scan.ranges[at]
            nearest, farthest = min(nearest, scan.ranges[at]), max(farthest, scan.ranges[at])
        beam = total / count * scan.spacing
        width = total / count * (scan.bearings[last] - scan.bearings[first])
        least = 1.4 * min(self._half_width, self._half_depth) - 2 * beam
        shallow = farthest - nearest < 2 * self._radius + 8 * self._noise
        if (
            last - first + 1 >= self._fewest
            and shallow
            and least < width < 2.4 * self._radius + beam
        ):
            noise = length(self._noise / math.sqrt(count), beam / 3 + self._radius / 30)
            found.append(
                Blob((scan.bearings[first] + scan.bearings[last]) / 2, total / count, noise)
            )

    def _render_box(self, distance: float, aspect: float) -> tuple[float, float]:
        """Straight ahead: the bearing of its outline's middle, and how much nearer its returns."""
        box: Pose = max(distance, 1.5 * self._radius), 0.0, aspect
        right = left = depth = 0.0
        for along in (-self._half_depth, self._half_depth):
            x, y, _ = moved(box, along, 0.0)
            for side in (-self._half_width, self._half_width):
                bearing = math.atan2(y + side * math.cos(aspect), x - side * math.sin(aspect))
                right, left = min(right, bearing), max(left, bearing)
        x, y, _ = seen_from(box, (0.0, 0.0, 0.0))
        for ray in range(_RAYS):
            way = right + (left - right) * (ray + 0.5) / _RAYS - aspect
            entry = _entry(x, math.cos(way), self._half_depth)
            depth += box[0] - max(entry, _entry(y, math.sin(way), self._half_width))
        return (right + left) / 2, depth / _RAYS


def _entry(start: float, rate: float, half: float) -> float:
    """How far a ray goes until it is within `half` of 0, in one coordinate."""
    return (abs(start) - half) / max(abs(rate), 1e-9)
