"""Every setting of a platoon, declared once for files, `--set`, ROS parameters and the manual."""

import math
from dataclasses import dataclass
from pathlib import Path

from cacc_ros.settings import setting


@dataclass(frozen=True)
class Vehicle:
    """The cars."""

    lag: float = setting(
        0.1, "Time constant from command to acceleration (the paper's tau)", "s", within=(0.005, 5)
    )
    delay: float = setting(0.2, "Time before a command starts to act (phi)", "s", within=(0, 2))
    length: float = setting(4.0, "Bumper to bumper", "m", within=(0, 100))
    max_accel: float = setting(4.0, "Acceleration at full throttle", "m/s²", within=(0.01, 50))
    max_decel: float = setting(8.0, "Deceleration at full braking", "m/s²", within=(0.01, 50))


@dataclass(frozen=True)
class Controller:
    """What the followers run."""

    type: str = setting("switching", "The control law", choices=("switching", "hold"))
    observer: str = setting("uio", "The estimator of `switching` and `hold`", choices=("uio",))
    headway: float = setting(0.6, "Time gap to the car ahead (h)", "s", within=(0.01, 10))
    standstill: float = setting(2.0, "Gap at rest", "m", within=(0.01, 100))
    rate: float = setting(100.0, "Control steps per second", "Hz", within=(1, 1000))
    error_weight: float | None = setting(
        None,
        "Weight of the spacing error in the design (epsilon); an error decays at about "
        "this times the headway. Unset: the law's own",
        "1/s²",
        within=(0.001, 1000),
    )
    gamma: float = setting(1.000001, "Bound on the H-infinity norm", within=(0.001, 1000))
    g: float = setting(1.0, "Low-frequency gain in the approximate F1", within=(0.1, 10))
    observer_poles: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Poles of `uio`; all 0 is deadbeat", within=(-0.999, 0.999)
    )


@dataclass(frozen=True)
class Sensors:
    """Radar, odometry and IMU. Noise is white and Gaussian, given as a standard deviation."""

    delay: float = setting(0.05, "Age of a sample when it arrives (psi)", "s", within=(0, 2))
    radar_rate: float = setting(
        100.0, "Radar samples per second, at most one a step", "Hz", within=(1, 1000)
    )
    range_noise: float = setting(0.0, "Noise on the range", "m", within=(0, 10))
    range_rate_noise: float = setting(0.0, "Noise on the range rate", "m/s", within=(0, 10))
    speed_noise: float = setting(0.0, "Noise on the car's own speed", "m/s", within=(0, 10))
    accel_noise: float = setting(0.0, "Noise on its own acceleration", "m/s²", within=(0, 10))


@dataclass(frozen=True)
class Link:
    """The radio from each car to the one behind it."""

    loss: float = setting(
        0.0, "Share of beacons lost (p); 1 is no link", within=(0, 1), hint="80% is 0.8"
    )
    delay: float = setting(
        0.02, "Time in the air (theta), at least one control step", "s", within=(0, 10)
    )
    rate: float = setting(
        100.0, "Beacons sent per second, at most one a step", "Hz", within=(0.1, 1000)
    )


@dataclass(frozen=True)
class Leader:
    """What vehicle 0 does."""

    profile: str = setting(
        "ramp", "The shape of its speed", choices=("ramp", "pulse", "sine", "stop_and_go")
    )
    speed: float = setting(
        17.0,
        "Where `ramp` ends, where `pulse` and `sine` start, and the top of `stop_and_go`",
        "m/s",
        within=(0, 100),
    )
    initial_speed: float = setting(0.0, "Where `ramp` starts", "m/s", within=(0, 100))
    accel: float = setting(1.0, "The largest command", "m/s²", within=(0.001, 50))
    start: float = setting(1.0, "Steady time before the profile", "s", within=(0, 3600))
    width: float = setting(1.0, "How long `pulse` brakes", "s", within=(0.01, 3600))
    period: float = setting(10.0, "Of `sine`", "s", within=(0.1, 3600))
    dwell: float = setting(
        5.0, "Time that `stop_and_go` stays at speed, and at rest", "s", within=(0, 3600)
    )
    cycles: int = setting(2, "Repeats of `sine` and `stop_and_go`", within=(1, 10_000))
    file: Path | None = setting(None, "A CSV of time and speed, used in place of the profile")
    column: str | None = setting(None, "The name of the speed column, if the file has several")


@dataclass(frozen=True)
class Scenario:
    """A platoon and its drive."""

    followers: int = setting(5, "Cars behind the leader", within=(1, 10_000))
    duration: float | None = setting(
        None,
        "Unset: the leader's profile, plus 15 s and two headways per follower",
        "s",
        within=(0.01, 1_000_000),
    )
    seed: int = setting(0, "Fixes all noise and loss", within=(0, 2**32 - 1))
    vehicle: Vehicle = Vehicle()
    controller: Controller = Controller()
    sensors: Sensors = Sensors()
    link: Link = Link()
    leader: Leader = Leader()

    @property
    def dt(self) -> float:
        """The control step, in s."""
        return 1 / self.controller.rate

    @property
    def link_steps(self) -> int:
        """The link's delay. All cars act at once, so none hears of a command in its own step."""
        return max(1, self.steps(self.link.delay))

    def steps(self, seconds: float) -> int:
        """The nearest whole number of control steps."""
        return math.floor(seconds * self.controller.rate + 0.5 + 1e-9)

    def due(self, rate: float, step: int) -> bool:
        """Whether something that happens `rate` times a second happens in this control step."""
        per_step = rate / self.controller.rate
        return math.floor(step * per_step + 1e-9) > math.floor((step - 1) * per_step + 1e-9)
