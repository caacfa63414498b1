"""The sections of a scenario: each setting, once for files, `--set`, ROS and the manual."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final

from cacc_ros.settings.declaration import Spans, params, setting
from cacc_ros.settings.defaults import MAX_GAP
from cacc_ros.settings.own_law import Params

# Of any car, in s.
MIN_LAG: Final = 0.005
MAX_LAG: Final = 5.0
MAX_DELAY: Final = 2.0

_ROWS = "Which of its rows to read, such as `vehicle=0` or `time>=10, time<60`"
# The laws that listen to the leader, each with the gap that Plexe gives it at rest.
LEADER_LAWS = {"path": 5.0, "consensus": 15.0, "flatbed": 5.0}
MAX_HISTORY = 64
_TIME_UNIT = "Of its times. Unset: the header's, or else found"
_TIME_UNITS = ("s", "ms", "us", "ns", "min", "h")


@dataclass(frozen=True)
class Vehicle:
    """The cars, as their controllers know them."""

    lag: float = setting(
        0.1,
        "Time constant from command to acceleration (the paper's tau)",
        "s",
        within=(MIN_LAG, MAX_LAG),
    )
    delay: float = setting(
        0.2, "Time before a command starts to act (phi)", "s", within=(0, MAX_DELAY)
    )
    length: float = setting(4.0, "Bumper to bumper", "m", within=(0, 100))
    max_accel: float = setting(4.0, "Acceleration at full throttle", "m/s²", within=(0.01, 50))
    max_decel: float = setting(8.0, "Deceleration at full braking", "m/s²", within=(0.01, 50))


@dataclass(frozen=True)
class Plant:
    """The simulated cars: how they differ from what their controllers know, and where they are."""

    lag: float | None = setting(
        None, "The true lag. Unset: `vehicle.lag`", "s", within=(MIN_LAG, MAX_LAG)
    )
    delay: float | None = setting(
        None, "The true delay. Unset: `vehicle.delay`", "s", within=(0, MAX_DELAY)
    )
    gain: float = setting(1.0, "Acceleration per unit of command", within=(0.1, 10))
    slope: float = setting(
        0.0, "Of the road, uphill; the IMU feels it too", within=(-0.5, 0.5), hint="5% is 0.05"
    )
    drag: float = setting(
        0.0, "Deceleration per speed squared; about 0.0003 for a car", "1/m", within=(0, 1)
    )
    min_speed: float = setting(
        0.0, "With a speed input: the motor lets go below this", "m/s", within=(0, 10)
    )
    speed_step: float = setting(
        0.0, "With a speed input: it is rounded down to a multiple of this", "m/s", within=(0, 10)
    )
    initial_speed: float | None = setting(
        None, "Unset: the leader's first speed", "m/s", within=(0, 100)
    )
    initial_gap: float | None = setting(
        None, "To the car ahead in the lane. Unset: the desired gap", "m", within=(0.001, 10_000)
    )
    away: Spans | None = setting(
        None, "Times in which the car is in another lane", "s", within=(0, 1_000_000)
    )
    equipped: bool = setting(True, "Whether the car has a radio")
    command_timeout: float = setting(
        0.5, "In real time, a car brakes after this long without a command", "s", within=(0.01, 60)
    )


@dataclass(frozen=True)
class Faults:
    """What goes wrong in a simulation."""

    radar: Spans | None = setting(None, "Times without radar", "s", within=(0, 1_000_000))
    odometry: Spans | None = setting(None, "Times without odometry", "s", within=(0, 1_000_000))
    imu: Spans | None = setting(None, "Times without the IMU", "s", within=(0, 1_000_000))
    sensor: str | None = setting(
        None, "One that gives wrong samples", choices=("range", "range_rate", "speed", "accel")
    )
    kind: str | None = setting(
        None,
        "How: `value` is added, multiplies, or is given in place of the truth; or the sensor "
        "repeats itself, or finds nothing. On `range`, those two take the whole radar",
        choices=("offset", "scale", "value", "frozen", "blind"),
    )
    value: float | None = setting(
        None, "For `offset`, `scale` and `value`, in the sensor's unit", within=(-1e9, 1e9)
    )
    times: Spans | None = setting(
        None, "In which its samples are wrong. Unset: always", "s", within=(0, 1_000_000)
    )
    radar_outliers: float = setting(
        0.0,
        "Share of radar samples that show a car at a random range and range rate",
        within=(0, 1),
        hint="1% is 0.01",
    )
    radar_dropouts: float = setting(
        0.0, "Share of radar samples that show no car", within=(0, 1), hint="1% is 0.01"
    )
    beacon_gain: float = setting(
        1.0, "Beacons tell this times the true commands; -1 is the opposite", within=(-100, 100)
    )

    @property
    def hit_sensors(self) -> bool:
        """Whether anything but the beacons goes wrong."""
        return self != Faults(beacon_gain=self.beacon_gain)


@dataclass(frozen=True)
class Controller:
    """What the followers run."""

    type: str = setting(
        "predictive",
        "The control law",
        choices=("predictive", "switching", "hold", "ploeg", "dcacc", "acc", *LEADER_LAWS),
        or_class=True,
    )
    params: Params = params(
        "For [a law of your own](laws.md), and the gains of [Plexe's laws](plexe.md)"
    )
    learns: bool = setting(
        True, "Whether a car with `predictive` learns its own gain, lag and delay as it drives"
    )
    observer: str = setting(
        "kalman", "The estimator of `switching` and `hold`", choices=("kalman", "uio")
    )
    headway: float = setting(0.6, "Time gap to the car ahead (h)", "s", within=(0.01, 10))
    standstill: float = setting(2.0, "Gap at rest", "m", within=(0.01, 100))
    spacing: float | None = setting(
        None,
        "In place of those two: the constant gap of `path` and `flatbed`, and that of `consensus` "
        "at rest. Unset: 5 m, or 15 m for `consensus`",
        "m",
        within=(0.01, 100),
    )
    consensus_headway: float = setting(0.8, "The time gap of `consensus`", "s", within=(0, 10))
    rate: float = setting(100.0, "Control steps per second", "Hz", within=(1, 1000))
    fallback_headway: float = setting(
        1.2,
        "Taken while the link is down, if it is above `headway`. With 0 the last beacon's command "
        "also stays in use",
        "s",
        within=(0, 10),
    )
    link_timeout: float = setting(
        1.0,
        "The link is down once its news is this late, or three beacon periods if that is more",
        "s",
        within=(0.05, 600),
    )
    cruise_speed: float | None = setting(
        None,
        "Driven with no car ahead, and never passed. Unset: the speed at which the car was lost",
        "m/s",
        within=(0, 100),
    )
    comfort_accel: float = setting(2.5, "Comfort limit; 0 is none", "m/s²", within=(0, 50))
    comfort_decel: float = setting(3.5, "Comfort limit; 0 is none", "m/s²", within=(0, 50))
    comfort_jerk: float = setting(5.0, "Comfort limit; 0 is none", "m/s³", within=(0, 1000))
    creep_speed: float = setting(
        0.2, "Slower than this behind a stopped car, it is held; 0 is never", "m/s", within=(0, 5)
    )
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
    kp: float = setting(0.2, "Gain of the baselines on the error", "1/s²", within=(0.001, 100))
    kd: float = setting(0.7, "Their gain on its rate", "1/s", within=(0.001, 100))


@dataclass(frozen=True)
class Sensors:
    """Radar, odometry and IMU. Noise is white and Gaussian, given as a standard deviation.

    The Kalman filter weighs each sensor by it, so on a real car state the real noise.
    """

    delay: float = setting(0.05, "Age of a sample when it arrives (psi)", "s", within=(0, 2))
    radar_rate: float = setting(
        20.0, "Radar samples per second, at most one a step", "Hz", within=(1, 1000)
    )
    odom_rate: float = setting(1000.0, "Likewise for odometry", "Hz", within=(1, 1000))
    imu_rate: float = setting(1000.0, "Likewise for the IMU", "Hz", within=(1, 1000))
    range_noise: float = setting(0.1, "Noise on the range", "m", within=(0, 10))
    range_rate_noise: float = setting(0.1, "Noise on the range rate", "m/s", within=(0, 10))
    speed_noise: float = setting(0.05, "Noise on the car's own speed", "m/s", within=(0, 10))
    accel_noise: float = setting(0.02, "Noise on its own acceleration", "m/s²", within=(0, 10))
    accel_bias: float = setting(0.0, "Offset of the simulated IMU", "m/s²", within=(-10, 10))
    min_speed: float = setting(0.0, "Simulated odometry reads 0 below this", "m/s", within=(0, 10))
    radar_range: float = setting(
        200.0, "A car further ahead is not seen", "m", within=(0.1, 10_000)
    )
    range_rate: bool = setting(True, "Whether the simulated radar measures the range rate")
    beams: int = setting(1080, "Of the simulated lidar, on a track", within=(16, 10_000))
    field_of_view: float = setting(4.7, "Over which they are spread", "rad", within=(0.1, 6.2832))
    beam_dropouts: float = setting(
        0.0, "Share of them that give no return", within=(0, 1), hint="2% is 0.02"
    )
    gyro_noise: float = setting(0.0, "Noise on the yaw rate, on a track", "rad/s", within=(0, 1))


@dataclass(frozen=True)
class Link:
    """The radio to each follower. A key that one car has to itself is of the links to that car."""

    loss: float = setting(
        0.0, "Share of beacons lost (p); 1 is no link", within=(0, 1), hint="80% is 0.8"
    )
    delay: float = setting(
        0.02, "Time in the air (theta), at least one control step", "s", within=(0, 10)
    )
    rate: float = setting(
        100.0, "Beacons sent per second, at most one a step", "Hz", within=(0.1, 1000)
    )
    burst: float | None = setting(
        None, "Mean number of beacons lost in a row. Unset: losses are independent", within=(1, 1e6)
    )
    jitter: float = setting(
        0.0, "Each beacon is later by up to this, evenly spread", "s", within=(0, 10)
    )
    duplicates: float = setting(
        0.0, "Share of the arriving beacons that come twice", within=(0, 1), hint="5% is 0.05"
    )
    outages: Spans | None = setting(
        None, "Times in which every beacon is lost", "s", within=(0, 1_000_000)
    )
    leader_loss: float | None = setting(
        None,
        "Share lost of the leader's beacons, for a law that hears them. Unset: as `loss`",
        within=(0, 1),
    )
    history: int = setting(MAX_HISTORY, "Past commands in a beacon", within=(1, MAX_HISTORY))
    model: str = setting(
        "none",
        "Further [loss by distance](radio.md), load and size",
        choices=("none", "802.11p", "c-v2x"),
    )
    density: float = setting(60.0, "Of the cars that share that channel", "1/km", within=(0, 1000))
    bytes: int | None = setting(
        None, "Of a beacon on that channel. Unset: as `history` makes it", within=(1, 10_000)
    )
    file: Path | None = setting(None, "A measured trace, replayed in place of `loss` and `burst`")
    column: str | None = setting(None, "The name or number of its time column. Unset: found")
    file_rate: float | None = setting(
        None, "At which its packets were sent. Unset: found", "Hz", within=(0.01, 10_000)
    )
    rows: str | None = setting(None, _ROWS, hint="such as sender=3")
    time_unit: str | None = setting(None, _TIME_UNIT, choices=_TIME_UNITS)

    @property
    def source(self) -> tuple[object, ...]:
        """What decides how its trace is read."""
        return self.file, self.column, self.file_rate, self.rows, self.time_unit


@dataclass(frozen=True)
class Leader:
    """What vehicle 0 does."""

    manual: bool = setting(
        False,
        "A person drives it, and its beacons tell what the car does. In a simulation, that person "
        "drives the profile",
    )
    profile: str = setting(
        "ramp",
        "The shape of its speed",
        choices=("ramp", "pulse", "sine", "stop_and_go", "test_drive"),
    )
    speed: float = setting(
        17.0,
        "Where `ramp` ends, where `pulse` and `sine` start, and the top of the others",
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
    cycles: int = setting(
        2, "Repeats of `sine`, `stop_and_go` and `test_drive`", within=(1, 10_000)
    )
    file: Path | None = setting(None, "A table of time and speed, used in place of the profile")
    column: str | None = setting(None, "The name or number of its speed column. Unset: found")
    time_column: str | None = setting(None, "Likewise for its time")
    rows: str | None = setting(None, _ROWS, hint="such as vehicle=0")
    unit: str | None = setting(
        None,
        "Of its speeds. Unset: the header's, or else m/s",
        choices=(
            "m/s",
            "km/h",
            "mph",
            "ft/s",
            "cm/s",
            "mm/s",
            "m/min",
            "knots",
            "mps",
            "kph",
            "kmh",
            "kmph",
        ),
    )
    time_unit: str | None = setting(None, _TIME_UNIT, choices=_TIME_UNITS)
    max_gap: float = setting(
        MAX_GAP, "A longer gap in it is refused, a shorter one interpolated", "s", within=(0, 3600)
    )
    smoothing: float | None = setting(
        None,
        "Standard deviation of the Gaussian that smooths it; 0 is none. Unset: as its noise needs",
        "s",
        within=(0, 60),
    )
