"""What a follower is told: by its own sensors, and by the car ahead."""

import math
from typing import Any, Final

from cacc_ros.native import floats, i64, mypyc_attr, vec

# How much later than `sensors.delay` a sample may come and still be used, in s.
MAX_LATENESS: Final = 0.25
# In place of the index of a car that does not say which it is.
UNNAMED: Final = -1
# In place of the step in which something happened that has not.
NEVER: Final = -(2**60)


# Of a rear axle: x and y in m, and the heading in rad.
Pose = tuple[float, float, float]


class Scan:
    """A lidar's returns, by rising bearing: leftward from straight ahead, from -pi to pi."""

    def __init__(
        self, bearings: Any, ranges: Any, spacing: float, view: tuple[float, float]
    ) -> None:
        self.bearings: Final = floats(bearings)
        self.ranges: Final = floats(ranges)
        self.spacing, self.view = spacing, view  # of its beams, and their first and last bearing


class Measurement:
    """The samples of one instant, NaN where a sensor gave none.

    The gap is infinite where the radar sees no car. Only a car on a trail has the last five.
    """

    def __init__(
        self,
        gap: float = math.nan,
        range_rate: float = math.nan,
        speed: float = math.nan,
        acceleration: float = math.nan,
        yaw_rate: float = math.nan,
        scan: Scan | None = None,
        pose: Pose | None = None,
        scan_after: float = 0.0,  # s after this instant, at which the scan was really taken
        pose_after: float = 0.0,
    ) -> None:
        self.gap, self.range_rate = gap, range_rate
        self.speed, self.acceleration = speed, acceleration
        self.yaw_rate, self.scan, self.pose = yaw_rate, scan, pose
        self.scan_after, self.pose_after = scan_after, pose_after


def known(sample: float) -> bool:
    """Whether there is a sample."""
    return not math.isnan(sample)


def finite(value: float) -> bool:
    """As `math.isfinite`, which mypyc does not compile."""
    return abs(value) < math.inf


def clip(value: float, lowest: float, highest: float) -> float:
    """The nearest value between the two. NaN stays NaN."""
    return min(max(value, lowest), highest)


@mypyc_attr(free_list_len=1)
class Beacon:
    """What a car tells the car behind it. msg/Beacon.msg explains the fields."""

    def __init__(
        self,
        sequence: i64,
        stamp: float,  # in control steps, on the sender's clock
        commands: vec[float],
        lag: float,
        delay: float,
        target: float,
        settling: float,
        sender: i64,
    ) -> None:
        self.sequence, self.stamp, self.sender = sequence, stamp, sender
        self.commands: Final = commands
        self.lag, self.delay = lag, delay
        self.target, self.settling = target, settling
        self.state: State | None = None  # which a simulated radio carries along with it


class State:
    """What a car tells of itself. msg/StateBeacon.msg explains the fields."""

    def __init__(
        self,
        beacon: Beacon,
        speed: float,
        acceleration: float,
        distance: float,
        spare: float,
        headway: float,
        intact: bool,
    ) -> None:
        self.beacon, self.speed, self.acceleration = beacon, speed, acceleration
        self.distance, self.spare, self.headway, self.intact = distance, spare, headway, intact


def beacon_of(message: Any, stamp: float) -> Beacon:
    """From anything with its fields. Uncompiled code must not hand `Beacon` a `vec`: it leaks."""
    it, commands = message, floats(message.commands)
    return Beacon(it.sequence, stamp, commands, it.lag, it.delay, it.target, it.settling, it.sender)
