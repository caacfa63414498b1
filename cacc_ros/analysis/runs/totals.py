"""What has been gathered from runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array


class Totals(NamedTuple):
    """Of runs of like length. Arrays are shaped (cars, runs), with the leader first."""

    dt: float
    steps: int
    windows: dict[str, float]  # some last seconds of the run
    beacons: Array  # of all runs together, as `counted`
    energy_before: Array  # of acceleration, with a first axis for the windows
    energy: Array
    acceleration_energy: Array
    jerk_energy: Array
    peak_command: Array
    max_jerk: Array
    max_error: Array
    min_gap: Array
    max_closing: Array  # one over the time to collision
    max_lateral_error: Array  # NaN on a straight road
    hit_a_wall: Array


def together(parts: Sequence[Totals]) -> Totals:
    """The runs of all `parts`."""
    beacons = np.sum([it.beacons for it in parts], axis=0)
    arrays = (np.concatenate(it, axis=-1) for it in zip(*(it[4:] for it in parts), strict=True))
    return Totals(parts[0].dt, parts[0].steps, parts[0].windows, beacons, *arrays)
