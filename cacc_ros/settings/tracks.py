"""The settings of driving in a plane: a car's shape, its steering, and a simulated track."""

import math
from dataclasses import dataclass
from pathlib import Path

from cacc_ros.settings.declaration import setting


@dataclass(frozen=True)
class Body:
    """A car from above, for [tracks](tracks.md). Its target is what the lidar behind it sees."""

    width: float = setting(0.31, "Over the wheels", "m", within=(0.01, 10))
    overhang: float = setting(
        0.125, "From the rear bumper to the rear axle, or the only one", "m", within=(0, 10)
    )
    target: str = setting("box", "Its shape, on the car's centre line", choices=("box", "round"))
    target_width: float = setting(0.15, "Or its diameter", "m", within=(0.01, 10))
    target_length: float = setting(0.15, "Of a box", "m", within=(0.001, 100))
    target_inset: float = setting(
        0.0, "From the rear bumper forward to the target", "m", within=(0, 100)
    )

    @property
    def target_depth(self) -> float:
        """From the target's back to its front, in m."""
        return self.target_width if self.target == "round" else self.target_length

    @property
    def target_middle(self) -> float:
        """How far that is ahead of the rear axle, in m."""
        return self.target_inset + self.target_depth / 2 - self.overhang


@dataclass(frozen=True)
class Steering:
    """How a car is known to turn. [A test drive](calibration.md) gives the last five."""

    enabled: bool = setting(
        False, "Whether the car steers itself, which needs `sensing.source` trail"
    )
    self_calibration: bool = setting(
        True, "Whether it [learns its sensors' small errors](tracks.md#how-it-works) from the walls"
    )
    wheelbase: float = setting(0.33, "0 is a differential drive", "m", within=(0, 20))
    max_angle: float = setting(0.419, "Of the front wheels", "rad", within=(0.01, 1.4))
    max_rate: float = setting(3.2, "At which they turn", "rad/s", within=(0.01, 100))
    cornering: float = setting(
        3.0,
        "Sideways acceleration for which the leader slows. A follower slows for half as much again",
        "m/s²",
        within=(0.001, 50),
    )
    lag: float = setting(0.08, "Time constant of the steering", "s", within=(0.001, 2))
    delay: float = setting(0.04, "Time before it starts to act", "s", within=(0, 2))
    gain: float = setting(1.0, "True angle per commanded angle", within=(0.1, 10))
    offset: float = setting(
        0.0,
        "True angle at a command of 0. For a differential drive, its turn in a metre",
        "rad",
        within=(-0.5, 0.5),
    )
    slip: float = setting(
        0.0, "Of the rear tyres, for each m/s² sideways", "rad s²/m", within=(0, 0.2)
    )

    def tightest(self, body: Body) -> float:
        """The largest curvature, in 1/m. A differential drive then has one wheel at rest."""
        return math.tan(self.max_angle) / self.wheelbase if self.wheelbase else 2 / body.width

    def command(self, curvature: float) -> float:
        """What to ask for, with gain and offset divided out: an angle, or else a curvature."""
        if not self.wheelbase:
            return (curvature - self.offset) / self.gain
        return (math.atan(self.wheelbase * curvature) - self.offset) / self.gain


@dataclass(frozen=True)
class Track:
    """Where the leader drives. With a map or a line, a simulation is [in a plane](tracks.md)."""

    map: Path | None = setting(None, "The YAML file of a map_server map. Unset: no walls")
    line: Path | None = setting(None, "A table of the lap's x and y. Unset: found on the map")
    laps: float = setting(1.0, "After which the leader stops", within=(0.01, 10_000))
    start: float = setting(
        0.0, "How far along the line a simulated leader starts", "m", within=(0, 100_000)
    )

    @property
    def is_set(self) -> bool:
        """Whether there is one."""
        return bool(self.map or self.line)


@dataclass(frozen=True)
class Errors:
    """How the simulated cars on a track differ from what their controllers know.

    Of the first seven, each car draws the sign for itself. The others hit every car alike.
    """

    steering_gain: float = setting(0.0, "A share", within=(0, 0.9), hint="5% is 0.05")
    steering_offset: float = setting(0.0, "On `steering.offset`", "rad", within=(0, 0.5))
    odometry: float = setting(0.0, "A share of the speed", within=(0, 0.9), hint="2% is 0.02")
    gyro_scale: float = setting(0.0, "A share of the yaw rate", within=(0, 0.9), hint="1% is 0.01")
    gyro_bias: float = setting(0.0, "On the yaw rate", "rad/s", within=(0, 1))
    placement: float = setting(0.0, "By which a follower starts off the line", "m", within=(0, 10))
    heading: float = setting(0.0, "By which it starts turned", "rad", within=(0, 1))
    steering_lag: float = setting(0.0, "Added to `steering.lag`", "s", within=(-2, 2))
    slip: float = setting(0.0, "A share of `steering.slip`", within=(-1, 10), hint="10% is 0.1")
    lidar_yaw: float = setting(0.0, "Added to `sensing.yaw`", "rad", within=(-1, 1))
    scan_stamp: float = setting(0.0, "By which scans are stamped too late", "s", within=(-0.2, 0.2))
