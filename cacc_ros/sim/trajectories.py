"""A run, or a stretch of one, as arrays."""

from collections import namedtuple
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Indices
from cacc_ros.control.signals import Pose

# As much as a plot can show.
_SKETCH_STEPS, _SKETCH_CARS = 6000, 30

Keep = Literal["all", "sketch", "start"]


class Trajectories(NamedTuple):
    """Beyond `time` and `vehicle`, arrays are shaped (times, vehicles), and NaN where unknown."""

    time: Array
    vehicle: Indices
    position: Array  # of the front bumper; the leader starts at 0
    speed: Array
    acceleration: Array
    command: Array
    gap: Array  # NaN with no car ahead in the lane
    spacing_error: Array

    def sketch(self) -> "Trajectories":
        """Thinned in time and along the string, if there is more than a plot can show."""
        stride, cars = _thinning(len(self.time), len(self.vehicle))
        curves = (it[::stride, cars] for it in self[2:])
        return trajectories_of(self.time[::stride], self.vehicle[cars], *curves)


QUANTITIES = Trajectories._fields[2:]

if TYPE_CHECKING:

    class _WithPoses(Trajectories):
        x: Array
        y: Array
        heading: Array

else:  # a named tuple cannot inherit fields

    class _WithPoses(namedtuple("_", [*Trajectories._fields, "x", "y", "heading"]), Trajectories):
        __slots__ = ()


class TrackTrajectories(_WithPoses):
    """On a track there are also `x`, `y` and `heading`, of the rear axle in the map's frame.

    `position` and `gap` are then measured along the leader's path. `heading` does not wrap.
    """

    __slots__ = ()


def trajectories_of(time: Array, vehicle: Indices, *curves: Array) -> Trajectories:
    """Of the kind that has so many curves."""
    kind = Trajectories if len(curves) == len(QUANTITIES) else TrackTrajectories
    return kind(time, vehicle, *curves)


def with_poses(stretch: Trajectories, poses: Sequence[Sequence[Pose]]) -> Trajectories:
    """The `poses` are by step and car."""
    return trajectories_of(*stretch, *np.transpose(poses, (2, 0, 1)))


def joined(stretches: Sequence[Trajectories]) -> Trajectories:
    """One after the other."""
    time, _, *curves = (np.concatenate(it) for it in zip(*stretches, strict=True))
    return trajectories_of(time, stretches[0].vehicle, *curves)


class Recorder:
    """Keeps a run of so many `steps`: all, a sketch of bounded size, or only its start."""

    def __init__(self, followers: int, steps: int, keep: Keep) -> None:
        self._stride, self._cars = 1 if keep == "all" else steps, np.arange(followers + 1)
        if keep == "sketch":
            self._stride, self._cars = _thinning(steps, followers + 1)
        self._times = np.zeros(-(-steps // self._stride))
        self._curves = np.empty((len(QUANTITIES), len(self._times), len(self._cars)))
        self._seen = self._kept = 0

    def add(self, stretch: Trajectories) -> None:
        """Take the next steps."""
        if not self._seen:
            self._curves = np.empty((len(stretch) - 2, *self._curves.shape[1:]))
        due = slice(-self._seen % self._stride, None, self._stride)
        kept = slice(self._kept, self._kept + len(stretch.time[due]))
        self._times[kept] = stretch.time[due]
        cars = self._cars if len(self._cars) < len(stretch.vehicle) else slice(None)
        for curve, values in zip(self._curves, stretch[2:], strict=True):
            curve[kept] = values[due, cars]
        self._seen, self._kept = self._seen + len(stretch.time), kept.stop

    def trajectories(self) -> Trajectories:
        """What has been kept so far."""
        kept = slice(self._kept)
        return trajectories_of(self._times[kept], self._cars, *self._curves[:, kept])


def _thinning(steps: int, cars: int) -> tuple[int, Indices]:
    spread = np.linspace(0, cars - 1, _SKETCH_CARS).round().astype(np.intp)
    return -(-steps // _SKETCH_STEPS), np.unique(spread)
