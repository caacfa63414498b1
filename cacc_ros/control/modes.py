"""The supervisor's state machine."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Flags, Indices


class Mode(IntEnum):
    """What a car is doing. msg/Status.msg has the same numbers."""

    DISENGAGED = 0
    CRUISING = 1  # no car ahead
    COOPERATIVE = 2  # following, with a link
    RADAR_ONLY = 3  # following, without one
    STOPPING = 4


class Conditions(NamedTuple):
    """What the mode depends on."""

    engaged: bool
    must_stop: Flags  # told to, or radar or odometry is stale
    recovered: Flags  # there has been no reason to stop for a while
    sees_car: Flags
    linked: Flags


def next_mode(mode: Indices, now: Conditions) -> Indices:
    """Each car's mode in this step, from that in the last."""
    following = np.where(now.linked, Mode.COOPERATIVE, Mode.RADAR_ONLY)
    driving = np.where(now.sees_car, following, Mode.CRUISING)
    resumes = (mode != Mode.STOPPING) | now.recovered
    allowed = np.where(now.must_stop | ~resumes, Mode.STOPPING, driving)
    return np.where(now.engaged, allowed, Mode.DISENGAGED)
