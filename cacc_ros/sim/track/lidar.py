"""A planar lidar among walls and cars."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.control.signals import Pose
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import Sensors
from cacc_ros.settings.tracks import Body
from cacc_ros.sim.track.circuit import posed, rectangle
from cacc_ros.sim.track.walls import Walls

_SIDES = 24  # of a round target


def fan(sensors: Sensors) -> tuple[float, float]:
    """The angle of the first beam and that between two, as exact as a `LaserScan` has them."""
    step = min(sensors.field_of_view / (sensors.beams - 1), math.tau / sensors.beams)
    return float(np.float32(-step * (sensors.beams - 1) / 2)), float(np.float32(step))


def cast(starts: Points, ends: Points, first: float, step: float, beams: int) -> Array:
    """How far beams from 0 go until they meet the left side of a face. Infinite if they do not.

    Each face is drawn onto the beams that it spans, and the nearest wins.
    """
    middle = (beams - 1) / 2
    turned = cmath.rect(1, -first - middle * step)  # so that angles wrap behind the fan
    facing = np.flatnonzero((starts.conj() * ends).imag > 0)
    corners = np.array([starts[facing], ends[facing]]) * turned
    x, y = corners.real.copy(), corners.imag.copy()
    right, left = np.clip(np.ceil(np.arctan2(y, x) / step + middle), 0, beams).astype(np.intp)
    # A face that lies across the wrap is drawn at both ends of the fan.
    wraps = np.flatnonzero((y[0] > 0) & (y[1] < 0))
    faces = np.concatenate([np.arange(len(left)), wraps])
    right, left = np.concatenate([right, 0 * wraps]), left[faces]
    left[wraps] = beams
    counts = np.maximum(left - right, 0)

    beam = np.arange(counts.sum()) + (right - counts.cumsum() + counts).repeat(counts)
    face, (cos, sin) = faces.repeat(counts), _directions(step, beams)
    slant = cos[beam] * (y[1] - y[0])[face] - sin[beam] * (x[1] - x[0])[face]
    ranges = np.full(beams, np.inf)
    np.minimum.at(ranges, beam, (x[0] * y[1] - x[1] * y[0])[face] / np.maximum(slant, 1e-12))
    return ranges


@lru_cache(8)
def _directions(step: float, beams: int) -> tuple[Array, Array]:
    angles = step * (np.arange(beams) - (beams - 1) / 2)
    return np.cos(angles), np.sin(angles)


class Scenery:
    """What the lidars of a platoon see: the walls, and each other's targets."""

    def __init__(self, scenario: Scenario, walls: Walls | None) -> None:
        self._cars = [scenario.car(it) for it in range(scenario.followers + 1)]
        self._sensors, self._fan = scenario.sensors, fan(scenario.sensors)
        self._starts: Points = walls.starts if walls else np.zeros(0, complex)
        self._ends: Points = walls.ends if walls else np.zeros(0, complex)
        self._middles = (self._starts + self._ends) / 2
        self._reach = scenario.sensors.radar_range + abs(self._ends - self._starts) / 2
        self._near: dict[int, tuple[complex, Points, Points]] = {}

        shapes = [_target(it.body) for it in self._cars]
        self._owners = np.repeat(np.arange(len(shapes)), [len(it) for it in shapes])
        self._shapes = np.array([np.concatenate(shapes), np.concatenate([*map(_rolled, shapes)])]).T
        self._targets = self._shapes

    def place(self, poses: Sequence[Pose]) -> None:
        """Say where all cars are."""
        x, y, heading = np.array(poses)[self._owners].T
        self._targets = posed(self._shapes, x + 1j * y, heading)

    def ranges(self, number: int, pose: Pose) -> Array:
        """The true ranges of that car's lidar, in the order of its scan."""
        car = self._cars[number]
        forward = complex(math.cos(pose[2]), math.sin(pose[2]))
        here = complex(pose[0], pose[1]) + (car.nose - car.sensing.offset) * forward
        others = self._targets[self._owners != number]
        starts, ends = self._walls_near(number, here)
        starts = np.concatenate([starts, others[:, 0]]) - here
        ends = np.concatenate([ends, others[:, 1]]) - here
        (first, step), beams = self._fan, self._sensors.beams
        first += pose[2] + car.sensing.yaw + car.errors.lidar_yaw
        return cast(starts, ends, first, step, beams)[:: -1 if car.sensing.upside_down else 1]

    def _walls_near(self, number: int, here: complex) -> tuple[Points, Points]:
        """They are picked anew once the car has driven a tenth of its lidar's range."""
        slack = self._sensors.radar_range / 10
        if number not in self._near or abs(self._near[number][0] - here) > slack:
            near = abs(self._middles - here) < self._reach + slack
            self._near[number] = here, self._starts[near], self._ends[near]
        return self._near[number][1:]


def _target(body: Body) -> Points:
    if body.target == "round":
        ring = np.exp(-1j * math.tau * np.arange(_SIDES) / _SIDES)
        return np.asarray(body.target_middle + body.target_width / 2 * ring)
    half = body.target_length / 2
    return rectangle(body.target_middle - half, body.target_middle + half, body.target_width)


def _rolled(corners: Points) -> Points:
    return np.roll(corners, -1)
