"""The supervisor's state machine."""

from enum import IntEnum


class Mode(IntEnum):
    """What a car is doing. msg/Status.msg has the same numbers."""

    DISENGAGED = 0
    CRUISING = 1  # no car ahead
    COOPERATIVE = 2  # following, with a link
    RADAR_ONLY = 3  # following, without one
    STOPPING = 4


def next_mode(
    mode: Mode, engaged: bool, must_stop: bool, recovered: bool, sees_car: bool, linked: bool
) -> Mode:
    """The mode in this step, from that in the last.

    A car has `recovered` once there has been no reason to stop for a while.
    """
    if not engaged:
        return Mode.DISENGAGED
    if must_stop or (mode is Mode.STOPPING and not recovered):
        return Mode.STOPPING
    if not sees_car:
        return Mode.CRUISING
    return Mode.COOPERATIVE if linked else Mode.RADAR_ONLY
