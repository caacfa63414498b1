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
        if (route := find_route(ground, 0, 2 * car.size)) is not None:
            if steps(route).sum() > 10 * car.size:  # and not round a speck
                narrowest = place(route[ground.room_at(route).argmin()])
                raise InputError(f"the way round is narrower than a car at {narrowest}")
    raise InputError("its free space goes round nothing, such as an inner wall or posts")


def _improvement(points: Points, ground: Ground, car: Car) -> Array:
    """How far to move each to the left: a Gauss-Newton step to gentle bends and room all round."""
    count, spacing = len(points), steps(points).mean()
    bends, ahead = curvatures(points), directions(points)
    same = sparse.identity(count, format="csr")
    after, before = (same[np.roll(np.arange(count), it)] for it in (-1, 1))
    turning = (after - before) / (2 * spacing)
    bending = (after - 2 * same + before) / spacing**2 + sparse.diags(bends**2 / 2)
    excess = bends - np.clip(bends, -_EASY * car.tightest, _EASY * car.tightest)
    terms = [
        (car.size * bends, car.size * bending),
        (
            _TOO_TIGHT * car.size * excess,
            sparse.diags(_TOO_TIGHT * car.size * (excess != 0)) @ bending,
        ),
    ]
    nudge, nearest = 0.25j * ground.size * ground.walls.resolution * ahead, car.width / 10
    for along in np.linspace(-car.overhang, car.nose, 4):
        for side in -0.5j, 0.5j:
            spots = points + ahead * (along + side * car.width)
            room = ground.room_at(spots)
            rise = (ground.room_at(spots + nudge) - ground.room_at(spots - nudge)) / abs(2 * nudge)
            # The inverse of the room, which goes on as a straight line near a wall and in it.
            held = np.clip(room, nearest, 2 * car.size)
            slope = -_WALLS * car.size / (held + nearest) ** 2 * (room < 2 * car.size)
            crowding = 1 / (held + nearest) - 1 / (2 * car.size + nearest)
            crowding = _WALLS * car.size * crowding + slope * (room - held)
            terms.append((crowding, sparse.diags(slope * rise) @ (same + along * turning)))
    residuals, slopes = (
        np.concatenate([it for it, _ in terms]),
        sparse.vstack([it for _, it in terms]),
    )
    normal = slopes.T @ slopes + (_DAMPING / car.size) ** 2 * same
    return np.asarray(spsolve(normal.tocsc(), -slopes.T @ residuals))
