"""The lap of a map that comes without a line."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from cacc_ros.arrays import Array, Points
from cacc_ros.control.steering.lap import curvatures
from cacc_ros.errors import InputError
from cacc_ros.files.tracks.curves import directions, evenly, place, smoothed, steps
from cacc_ros.files.tracks.route import Ground, find_route
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.walls import Walls

_ROUNDS = 80
_EASY = 0.7  # of the tightest curvature. The rest is left for steering out errors
# Weights, beside that of the curvature times the car's size.
_TOO_TIGHT, _WALLS, _DAMPING = 12.0, 0.25, 0.3


class Car(NamedTuple):
    """What a lap has to suit. Lengths are from the rear axle, in m."""

    overhang: float
    nose: float
    width: float
    tightest: float

    @classmethod
    def suiting(cls, cars: list[Scenario]) -> "Car":
        """One that can drive nowhere that any of these cannot."""
        return cls(
            max(it.body.overhang for it in cars),
            max(it.nose for it in cars),
            max(it.body.width for it in cars),
            min(it.steering.tightest(it.body) for it in cars),
        )

    @property
    def size(self) -> float:
        """The scale of its bends, and of the room that it likes."""
        return max(self.overhang + self.nose, 1.5 * self.width)


def find_lap(walls: Walls, car: Car, spacing: float) -> Points:
    """Anticlockwise, from the end of its straightest stretch. It is not sure to be drivable."""
    ground, route = _route(walls, car)
    coarse = ndimage.gaussian_filter1d(route, 2, mode="wrap")
    points = smoothed(evenly(coarse, car.size / 4), car.size / 4)
    for left in np.linspace(1, 0.1, _ROUNDS):
        move = _improvement(points, ground, car)
        move *= min(1, left * car.size / 4 / max(abs(move).max(), 1e-9))
        points = evenly(points + 0.7j * move * directions(points), car.size / 4)
    points = evenly(smoothed(points, car.size / 6), spacing)
    stretch = int(min(12 * car.size / spacing, len(points) / 4))
    bends = ndimage.uniform_filter1d(curvatures(points) ** 2, stretch, mode="wrap")
    return np.roll(points, -int(bends.argmin()) - stretch // 2)


def _route(walls: Walls, car: Car) -> tuple[Ground, Points]:
    for fenced in True, False:
        ground = Ground.of(walls, car.width, fenced)
        if (route := find_route(ground, car.width / 2, 2 * car.size)) is not None:
            return ground, route
        route = find_route(ground, 0, 2 * car.size)
        if route is not None and steps(route).sum() > 10 * car.size:  # and not round a speck
            narrowest = place(route[ground.room_at(route).argmin()])
            raise InputError(f"the way round is narrower than a car at {narrowest}")
    raise InputError("its free space goes round nothing, such as an inner wall or posts")


def _improvement(points: Points, ground: Ground, car: Car) -> Array:
    """How far to move each to the left: a Gauss-Newton step to gentle bends and room all round."""
    spacing, bends, ahead = steps(points).mean(), curvatures(points), directions(points)
    # How a point, its heading and its curvature change as the one before, it and the next move.
    shift, turn, bend = np.array([[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]])[..., None]
    bend = car.size * (bend / spacing**2 + shift * bends**2 / 2)
    excess = bends - np.clip(bends, -_EASY * car.tightest, _EASY * car.tightest)
    terms = [
        (car.size * bends, bend),
        (_TOO_TIGHT * car.size * excess, _TOO_TIGHT * (excess != 0) * bend),
        (0 * bends, _DAMPING / car.size * shift + 0 * bend),
    ]
    for along in np.linspace(-car.overhang, car.nose, 4):
        for side in -0.5j, 0.5j:
            spots = points + ahead * (along + side * car.width)
            crowding, slope = _crowding(spots, 1j * ahead, ground, car)
            terms.append((crowding, slope * (shift + along * turn / spacing)))
    return _least_squares(*map(np.array, zip(*terms, strict=True)))


def _crowding(spots: Points, left: Points, ground: Ground, car: Car) -> tuple[Array, Array]:
    """The inverse of the room at each, and its slope to the left. Near a wall it is linear."""
    nudge, nearest, ample = ground.size * ground.walls.resolution / 4, car.width / 10, 2 * car.size
    before, room, after = ground.room_at(spots + np.array([[-nudge], [0], [nudge]]) * left)
    held, weight = np.clip(room, nearest, ample), _WALLS * car.size
    slope = -weight / (held + nearest) ** 2 * (room < ample)
    crowding = weight / (held + nearest) - weight / (ample + nearest) + slope * (room - held)
    return crowding, slope * (after - before) / (2 * nudge)


def _least_squares(residuals: Array, slopes: Array) -> Array:
    """The moves that cancel `residuals`, by term and point. `slopes` is also by neighbour."""
    terms, _, count = slopes.shape
    rows = np.arange(terms * count).reshape(terms, 1, count).repeat(3, axis=1)
    columns = (rows + np.array([[-1], [0], [1]])) % count
    matrix = sparse.csc_matrix((slopes.ravel(), (rows.ravel(), columns.ravel())))
    return np.asarray(spsolve((matrix.T @ matrix).tocsc(), -(matrix.T @ residuals.ravel())))
