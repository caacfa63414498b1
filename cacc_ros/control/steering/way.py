"""Whether the trail ahead is free, from the scan."""

import math
from typing import Final

from cacc_ros.control.signals import Pose, Scan, clip
from cacc_ros.control.steering.geometry import length, seen_from
from cacc_ros.control.steering.lookout import first_from, half_angle
from cacc_ros.control.steering.trail import Trail
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# In car widths: the room that it would like beside it, and the most that it swerves for that.
_MARGIN: Final = 0.2
_SWERVE: Final = 0.3
_CONFIRMATION: Final = 2  # scans
_CLEARING: Final = 0.5  # s


class Way:
    """The car's outline is tried at places along the trail.

    It should aim `aside` to the left of the trail, and cannot pass the distance `blocked_at`.
    """

    def __init__(self, scenario: Scenario) -> None:
        body, self._length = scenario.body, scenario.vehicle.length
        self.aside, self.blocked_at = 0.0, math.inf
        self._nose, self._half_width = scenario.nose, body.width / 2
        self._margin, self._swerve = _MARGIN * body.width, _SWERVE * body.width
        self._noise = scenario.sensors.range_noise
        self._fewest: i64 = scenario.sensing.min_returns
        self._clearing: i64 = math.ceil(_CLEARING * scenario.sensors.radar_rate)
        self._alarms: i64 = 0  # scans in a row that were blocked, or if negative, free
        self._progress = 0.0

    def look(
        self, scan: Scan, lidar: Pose, trail: Trail, own: Pose, reach: float, until: float
    ) -> None:
        """`own` is the car's distance and offset, and `reach` that of its steering."""
        distance, blocked_at = own[0], math.inf
        least, most = -math.inf, math.inf  # to swerve by, to the left
        while distance <= until and blocked_at == math.inf:
            right, left = self._room(scan, seen_from(lidar, trail.at(distance)))
            if distance - own[0] < 3 * reach:
                least, most = max(least, self._margin - right), min(most, left - self._margin)
            # How far the car can have moved over by then.
            share = clip((distance - own[0]) / reach - 0.5, 0.0, 1.0)
            rightmost = own[1] - share * (self._swerve + own[1])
            leftmost = own[1] + share * (self._swerve - own[1])
            if min(left, leftmost) + 2 * self._noise < max(-right, rightmost):
                blocked_at = distance
            distance += self._nose / 2
        wish = clip(0.0, least, most) if least <= most else (least + most) / 2
        share = clip(2 * (own[0] - self._progress) / self._length, 0.0, 1.0)
        self.aside += (clip(wish, -self._swerve, self._swerve) - self.aside) * share
        self._progress = own[0]
        self._confirm(blocked_at)

    def _room(self, scan: Scan, car: Pose) -> tuple[float, float]:
        """By how much a car there could move right, and left. It is negative where it touches."""
        half_width = self._half_width + self._margin + self._swerve
        cos, sin, half = math.cos(car[2]), math.sin(car[2]), self._nose / 2
        x, y = car[0] + half * cos, car[1] + half * sin
        distance, bearing, radius = length(x, y), math.atan2(y, x), length(half, half_width)
        angle = half_angle(radius, distance) if distance > radius else math.tau
        rights: list[float] = []
        lefts: list[float] = []
        for at in range(first_from(scan, bearing - angle), first_from(scan, bearing + angle)):
            if abs(scan.ranges[at] - distance) < radius:
                east = scan.ranges[at] * math.cos(scan.bearings[at]) - x
                north = scan.ranges[at] * math.sin(scan.bearings[at]) - y
                left = cos * north - sin * east
                if abs(cos * east + sin * north) < half and abs(left) < half_width:
                    (lefts if left > 0 else rights).append(abs(left) - self._half_width)
        return self._nearest(rights), self._nearest(lefts)

    def _nearest(self, rooms: list[float]) -> float:
        """A few strays do not count. Of many returns, the very nearest are mostly noise."""
        if len(rooms) < self._fewest:
            return math.inf
        return sorted(rooms)[max(self._fewest - 1, len(rooms) // 20)]

    def _confirm(self, blocked_at: float) -> None:
        if blocked_at < math.inf:
            self._alarms = max(self._alarms, 0) + 1
            if self._alarms >= _CONFIRMATION:
                self.blocked_at = blocked_at
        else:
            self._alarms = min(self._alarms, 0) - 1
            if -self._alarms >= self._clearing:
                self.blocked_at = math.inf
