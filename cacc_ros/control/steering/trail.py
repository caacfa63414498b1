"""A path as points, with distances along it."""

import math
from bisect import bisect_right
from typing import Final

from cacc_ros.control.signals import Pose, clip
from cacc_ros.control.steering.geometry import length, seen_from, wrapped
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_CLOSEST: Final = 0.03  # m between points, however small the car: a lidar's noise does not shrink
_TIDY: Final = 256  # points that are let go at a time


class _Point:
    def __init__(self, x: float, y: float, time: float) -> None:
        self.x, self.y, self.time = x, y, time
        self.laid_x, self.laid_y = x, y


class Trail:
    """Its heading and curvature come from chords to either side, so they lag nothing.

    Beyond its ends it goes straight on, unless it is `closed`: then distances wrap.
    """

    def __init__(self, scenario: Scenario, closed: bool = False) -> None:
        self.spacing = max(scenario.vehicle.length / 8, _CLOSEST)
        self._chord, self._closed = 3.5 * self.spacing, closed
        self._points: Final[list[_Point]] = []
        self._distances: Final[list[float]] = []

    def end(self) -> float:
        """The distance of the last point."""
        return self._distances[-1]

    def add(self, x: float, y: float, time: float = -math.inf) -> None:
        """Append a point, which must differ from the last."""
        distance = 0.0
        if self._points:
            distance = self.end() + length(x - self._points[-1].x, y - self._points[-1].y)
        self._points.append(_Point(x, y, time))
        self._distances.append(distance)

    def extend(self, pose: Pose, time: float) -> float:
        """Go on to where a car now is, or back if it reverses. Returns its distance along here."""
        last = self._points[-1]
        ahead = -seen_from(pose, (last.x, last.y, 0.0))[0]
        if ahead >= self.spacing:
            self.add(pose[0], pose[1], time)
            return self.end()
        distance = self.end() + ahead
        if ahead < -self.spacing and len(self._points) > 2:
            self._pop()
        return distance

    def take_back(self, since: float) -> None:
        """Remove the points that were laid from this time on."""
        while self._points[-1].time >= since:
            self._pop()

    def bend(self, since: float, until: float, x: float, y: float) -> None:
        """The points of that time were reckoned, and in the end were off by `x` and `y`."""
        first: i64 = len(self._points)
        while first > 1 and self._points[first - 1].time > since:
            first -= 1
        for at in range(first, len(self._points)):
            point, before = self._points[at], self._points[at - 1]
            share = (point.time - since) / (until - since)
            point.x, point.y = point.laid_x + share * share * x, point.laid_y + share * share * y
            step = max(length(point.x - before.x, point.y - before.y), self.spacing / 100)
            self._distances[at] = self._distances[at - 1] + step

    def forget(self, before: float) -> None:
        """Points before this distance are no longer needed."""
        if len(self._points) > 2 * _TIDY and self._distances[_TIDY] < before:
            del self._points[:_TIDY]
            del self._distances[:_TIDY]

    def at(self, distance: float) -> Pose:
        """The place there, and the heading."""
        x, y = self._place(distance)
        before, after = self._place(distance - self._chord), self._place(distance + self._chord)
        return x, y, math.atan2(after[1] - before[1], after[0] - before[0])

    def curvature(self, distance: float) -> float:
        """In 1/m, positive to the left."""
        if not self._closed:
            distance = min(distance, self.end() - self._chord)
        x, y = self._place(distance)
        before, after = self._place(distance - self._chord), self._place(distance + self._chord)
        turn = math.atan2(after[1] - y, after[0] - x) - math.atan2(y - before[1], x - before[0])
        return wrapped(turn) / self._chord

    def locate(self, pose: Pose, guess: float) -> tuple[float, float, float]:
        """The nearest place to a pose: its distance, and how far left the pose is and points.

        The `guess` keeps it from jumping to another part of a lap.
        """
        along = left = turned = 0.0
        for _ in range(20):
            along, left, turned = seen_from(self.at(guess), pose)
            guess += clip(along, -self._chord, self._chord)
            if abs(along) < self.spacing / 8:
                break
        return guess, left, wrapped(turned)

    def _place(self, distance: float) -> tuple[float, float]:
        if self._closed:
            distance %= self.end()
        at: i64 = bisect_right(self._distances, distance, 1, len(self._distances) - 1)
        before, after, start = self._points[at - 1], self._points[at], self._distances[at - 1]
        share = (distance - start) / (self._distances[at] - start)
        return before.x + share * (after.x - before.x), before.y + share * (after.y - before.y)

    def _pop(self) -> None:
        self._points.pop()
        self._distances.pop()
