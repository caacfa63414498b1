"""A run on a track, as the plots and the animation show it from above."""

from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Indices, Points
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.circuit import Circuit, corners
from cacc_ros.sim.track.walls import Walls
from cacc_ros.sim.trajectories import TrackTrajectories, Trajectories

_COARSEST = 3  # car lengths between samples, beyond which the path between them is not known


class Above(NamedTuple):
    """Of the run's sketch. `places`, `headings` and `deviations` are by time and car."""

    cars: Indices
    corners: Points  # of each car, from its rear axle
    places: Points
    headings: Array
    deviations: Array  # to the left of the leader's path, and NaN where that is not known
    walls: Walls | None

    @property
    def car_length(self) -> float:
        """The leader's, in m."""
        return float(np.ptp(self.corners[0].real))

    @property
    def is_coarse(self) -> bool:
        """Whether the run is so long that its samples cannot be joined."""
        return bool(abs(np.diff(self.places[:, 0])).max(initial=0) > _COARSEST * self.car_length)

    def bounds(self) -> tuple[complex, complex]:
        """The lower left and upper right of all that there is to see."""
        seen, margin = self.places.ravel(), (1 + 1j) * self.car_length
        seen = np.append(seen, self.walls.starts) if self.walls else seen
        low, high = (complex(it(seen.real), it(seen.imag)) for it in (np.nanmin, np.nanmax))
        return low - margin, high + margin


def from_above(run: Trajectories, scenario: Scenario | None, track: Circuit | None) -> Above | None:
    """None on a straight road."""
    if not (isinstance(run := run.sketch(), TrackTrajectories) and scenario):
        return None
    cars = [scenario.car(it) for it in run.vehicle.tolist()]
    places, axles = run.x + 1j * run.y, run.position - [it.nose - cars[0].nose for it in cars]
    path, length = np.array([axles, run.x, run.y, run.heading])[..., 0].T, cars[0].vehicle.length
    if track:  # behind the leader's start, the line stands for its path
        behind = np.arange(-length / 4, axles.min() - length, -length / 4)[::-1]
        path = np.vstack([[(it, *track.pose_at(scenario.track.start + it)) for it in behind], path])
    deviations = _left_of_path(places, axles, path, _COARSEST * length)
    deviations[:, 0] = 0
    shapes = np.array([corners(it) for it in cars])
    return Above(
        run.vehicle, shapes, places, run.heading, deviations, track.walls if track else None
    )


def cell_matrix(walls: Walls) -> list[float]:
    """From column and row to the map, in the order of a canvas and of Matplotlib."""
    corner, beside = walls.on_map(np.array([0j, 1])).tolist()
    cell = beside - corner
    return [cell.real, cell.imag, -cell.imag, cell.real, corner.real, corner.imag]


def _left_of_path(places: Points, axles: Array, path: Array, coarsest: float) -> Array:
    """`axles` are the distances along the `path`, whose rows are a distance and a pose."""
    from scipy.interpolate import CubicSpline

    # One sample for each millimetre, since a car at rest gives many.
    kept = np.unique(np.maximum.accumulate(path[:, 0]).round(3), return_index=True)[1]
    along, x, y, heading = path[kept].T
    if len(kept) < 2 or np.diff(along).max() > coarsest:
        return np.full(places.shape, np.nan)
    feet = CubicSpline(along, x + 1j * y, extrapolate=False)(axles)
    return np.array(
        ((places - feet) * np.exp(-1j * np.interp(axles, along, np.unwrap(heading)))).imag
    )
