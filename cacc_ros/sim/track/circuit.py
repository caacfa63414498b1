"""A track, with its files read in."""

import cmath
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.control.signals import Pose
from cacc_ros.control.steering.lap import Lap
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.walls import Walls


class Circuit(NamedTuple):
    """The leader's lap, and the walls if there is a map."""

    lap: Lap
    walls: Walls | None = None

    def pose_at(self, distance: float) -> Pose:
        """On the line, so far from its first point."""
        points = self.lap.points
        places = np.array([-1, 0, 1]) + distance / self.lap.length * len(points)
        before, here, after = np.interp(places, np.arange(len(points)), points, period=len(points))
        return float(here.real), float(here.imag), cmath.phase(after - before)


def corners(car: Scenario) -> Points:
    """Of a car whose rear axle is at 0 and which points along x, clockwise."""
    return rectangle(-car.body.overhang, car.nose, car.body.width)


def rectangle(back: float, front: float, width: float) -> Points:
    """Its corners, clockwise."""
    left = 0.5j * width
    return np.array([back + left, front + left, front - left, back - left])


def outline(car: Scenario, spacing: float) -> Points:
    """Its `corners`, and points at most `spacing` apart between them."""
    starts = corners(car)
    sides = zip(starts, np.roll(starts, -1), strict=True)
    return np.concatenate([np.linspace(a, b, int(abs(b - a) / spacing) + 2)[1:] for a, b in sides])


def posed(shape: Points, places: Points, headings: Array) -> Points:
    """The shape at each of those poses, with its points along a new last axis."""
    return np.asarray(places[..., None] + np.exp(1j * headings)[..., None] * shape)
