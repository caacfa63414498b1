"""The leader's line, and how fast it may drive each part."""

from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.control.profile import Profile
from cacc_ros.settings.scenario import Scenario

_FASTEST = 100.0  # m/s, on a straight
_TICK = 0.05  # s, of the estimate of a drive's duration


class Lap(NamedTuple):
    """A closed line of evenly spaced points, as complex numbers, and the top speed at each."""

    points: Points
    speeds: Array

    @property
    def length(self) -> float:
        """In m."""
        return float(abs(self.points - np.roll(self.points, 1)).sum())

    def duration(self, scenario: Scenario, profile: Profile) -> float:
        """About how long the leader takes, until its laps or its profile are over."""
        accel, spacing = scenario.leader.accel, self.length / len(self.points)
        time = speed = 0.0
        distance = scenario.track.start
        end = distance + scenario.track.laps * self.length
        while distance < end and time < profile.duration:
            limit = self.speeds[int(distance / spacing) % len(self.speeds)]
            speed = min(float(profile.speed_at(time)), limit, speed + accel * _TICK)
            time, distance = time + _TICK, distance + speed * _TICK
        if distance < end and (last := float(profile.speed_at(time))) > 0:
            time += (end - distance) * float(np.mean(1 / np.minimum(self.speeds, last)))
        return 1.05 * time + 1.5 * speed / accel


def curvatures(points: Points) -> Array:
    """Of a closed line, in 1/m."""
    after, before = np.roll(points, -1) - points, points - np.roll(points, 1)
    return np.asarray(2 * np.angle(after / before) / (abs(after) + abs(before)))


def platoon_length(scenario: Scenario, speed: float) -> float:
    """From the leader's rear axle to that of the last car, in m."""
    cars = map(scenario.car, range(1, scenario.followers + 1))
    return sum(
        it.vehicle.length + it.controller.standstill + it.controller.headway * speed for it in cars
    )


def plan_lap(points: Points, scenario: Scenario) -> Lap:
    """The speed of a bend holds until the tail is through: followers copy speeds, not places."""
    count, accel = len(points), scenario.leader.accel
    spacing = float(abs(points[1] - points[0]))
    bends = np.maximum(abs(curvatures(points)), 1e-9)
    limits = np.minimum(np.sqrt(scenario.car(0).steering.cornering / bends), _FASTEST)
    at_rest, speeds = platoon_length(scenario, 0), limits.copy()
    for at, length in enumerate(at_rest + (platoon_length(scenario, 1) - at_rest) * limits):
        held = np.arange(at, at + min(int(length / spacing), count) + 1) % count
        speeds[held] = np.minimum(speeds[held], limits[at])
    # Braking for each, over two laps so that the start sees the end.
    room = 2 * accel * spacing * np.arange(2 * count)
    squares = np.minimum.accumulate((np.tile(speeds, 2) ** 2 + room)[::-1])[::-1] - room
    return Lap(points, np.sqrt(squares[:count]))
