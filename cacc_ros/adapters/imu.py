"""Forward acceleration from an IMU, however it is mounted and whatever its unit."""

from collections.abc import Sequence

from cacc_ros.settings.hardware import Sensing

GRAVITY = 9.81


def forward_acceleration(
    reading: Sequence[float], orientation: Sequence[float], sensing: Sensing
) -> float:
    """In m/s². `orientation` is a quaternion as x, y, z, w, all 0 if there is none."""
    axis = "xyz".index(sensing.imu_axis[-1])
    value = reading[axis] * (GRAVITY if sensing.imu_unit == "g" else 1)
    if sensing.imu_remove_gravity:
        x, y, z, w = orientation
        up = 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
        value -= GRAVITY * up[axis]
    return -value if sensing.imu_axis.startswith("minus") else value
