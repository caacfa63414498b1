"""The settings of the adapters, which fit a real car or a Gazebo model to the vehicle node."""

from dataclasses import dataclass

from cacc_ros.settings.declaration import setting

SPEED_OUTPUTS = ("ackermann", "twist", "twist_stamped", "normalised")


@dataclass(frozen=True)
class Sensing:
    """The `sensing` adapter. Topics without a leading / are in the car's namespace."""

    source: str = setting(
        "none",
        "What sees the car ahead: a `LaserScan`, a `Range`, or both cars' odometry poses in one "
        "frame. `trail` [tracks it round bends](tracks.md) in a `LaserScan`. With none, the "
        "adapter is not started",
        choices=("none", "scan", "range", "poses", "trail"),
    )
    topic: str = setting("car/scan", "Of the scan or range")
    offset: float = setting(0.0, "From the sensor forward to the bumper", "m", within=(-10, 10))
    yaw: float = setting(
        0.0, "Where the scan's angle 0 points, leftward", "rad", within=(-6.3, 6.3)
    )
    stamp_delay: float = setting(
        0.0, "With `trail`: by which the scans are stamped too late", "s", within=(-0.2, 0.2)
    )
    upside_down: bool = setting(False, "Whether the scan's angles run clockwise, seen from above")
    corridor: float = setting(0.4, "Width in which a car counts as ahead", "m", within=(0.01, 10))
    min_returns: int = setting(3, "Fewer neighbouring returns are strays", within=(1, 1000))
    odom_topic: str = setting("car/odom", "Of the car's odometry")
    odom_reversed: bool = setting(False, "Whether it reads negative when driving forward")
    pose_topic: str = setting("car/pose", "Of the rear axle on the map, for a leader on a line")
    pose_type: str = setting(
        "pose",
        "Its type: `PoseStamped`, `PoseWithCovarianceStamped` or `Odometry`",
        choices=("pose", "pose_with_covariance", "odometry"),
    )
    imu_topic: str = setting("car/imu", "Of the car's IMU")
    imu_axis: str = setting(
        "x",
        "The one that points forward; none if there is no IMU",
        choices=("x", "y", "z", "minus_x", "minus_y", "minus_z", "none"),
    )
    imu_unit: str = setting("mps2", "m/s², or g", choices=("mps2", "g"))
    gyro_unit: str = setting("rad", "Or degrees, in a second", choices=("rad", "deg"))
    imu_remove_gravity: bool = setting(
        False, "By the IMU's orientation. Otherwise the filter takes a tilt for a bias"
    )


@dataclass(frozen=True)
class Drive:
    """The `drive` adapter. A simulated car has a speed input too if `output` is one."""

    output: str = setting(
        "none",
        "What the car takes. With none, the adapter is not started",
        choices=("none", *SPEED_OUTPUTS, "torque"),
    )
    topic: str = setting("car/drive", "Where the car takes it")
    gain: float = setting(1.0, "The car's, which the adapter divides out", within=(0.1, 10))
    max_speed: float = setting(
        5.0, "The most that is asked for; that of full throttle", "m/s", within=(0.01, 100)
    )
    dead_band: float = setting(
        0.0, "The `normalised` throttle at which the car starts to move", within=(0, 0.9)
    )
    timeout: float = setting(0.2, "Without input for this long, it stops", "s", within=(0.01, 10))
    steering_timeout: float = setting(
        0.5,
        "Once `steering` has come, the car stops if it pauses for this long. With 0 it drives on",
        "s",
        within=(0, 10),
    )
    mass: float = setting(3.5, "For `torque`, and Gazebo's cars", "kg", within=(0.01, 100_000))
    wheel_radius: float = setting(0.05, "Likewise; there are four wheels", "m", within=(0.001, 2))
