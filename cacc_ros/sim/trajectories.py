"""One run, kept."""

from typing import Literal, NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Indices
from cacc_ros.sim.plant import Frame

# As much as a plot can show.
_SKETCH_FRAMES, _SKETCH_CARS = 6000, 30

Keep = Literal["all", "sketch", "start"]


class Trajectories(NamedTuple):
    """Beyond `time` and `vehicle`, arrays are shaped (times, vehicles), and NaN where unknown."""

    time: Array
    vehicle: Indices
    position: Array
    speed: Array
    acceleration: Array
    command: Array
    gap: Array
    spacing_error: Array

    def sketch(self) -> "Trajectories":
        """Thinned in time and along the string, if there is more than a plot can show."""
        stride, cars = _thinning(len(self.time), len(self.vehicle))
        curves = (it[::stride, cars] for it in self[2:])
        return Trajectories(self.time[::stride], self.vehicle[cars], *curves)


class Recorder:
    """Keeps the first run of `steps` frames: all, a sketch of bounded size, or only its start."""

    def __init__(self, followers: int, steps: int, keep: Keep) -> None:
        self._stride, self._cars = 1 if keep == "all" else steps, np.arange(followers + 1)
        if keep == "sketch":
            self._stride, self._cars = _thinning(steps, followers + 1)
        self._times = np.zeros(-(-steps // self._stride))
        self._curves = np.empty((len(Frame._fields) - 1, len(self._times), len(self._cars)))
        self._seen = self._kept = 0

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        if self._seen % self._stride == 0:
            self._times[self._kept] = frame.time
            self._curves[:, self._kept] = first_run(frame)[:, self._cars]
            self._kept += 1
        self._seen += 1

    def trajectories(self) -> Trajectories:
        """What has been kept so far."""
        return Trajectories(self._times[: self._kept], self._cars, *self._curves[:, : self._kept])


def first_run(frame: Frame) -> Array:
    """A row for each of the frame's arrays and a column for each car, with NaN for no value."""
    table = np.full((len(frame) - 1, len(frame.speed)), np.nan)
    for row, values in zip(table, frame[1:], strict=True):
        row[-len(values) :] = values[:, 0]
    return table


def _thinning(frames: int, cars: int) -> tuple[int, Indices]:
    spread = np.linspace(0, cars - 1, _SKETCH_CARS).round().astype(np.intp)
    return -(-frames // _SKETCH_FRAMES), np.unique(spread)
