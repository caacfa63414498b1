"""A measured radio link."""

from typing import NamedTuple

from cacc_ros.arrays import Array, Mask


class RadioTrace(NamedTuple):
    """One entry for each packet that was sent."""

    times: Array  # of sending, in s from 0
    lost: Mask
    delays: Array | None  # in s, if they were measured
    duration: float
