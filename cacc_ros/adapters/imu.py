"""Forward acceleration and yaw rate from an IMU, however it is mounted and whatever its unit."""

import math
from collections.abc import Sequence

from cacc_ros.settings.hardware import Sensing

GRAVITY = 9.81


def forward_acceleration(
    reading: Sequence[float], orientation: Sequence[float], sensing: Sensing
) -> float:
    """In m/s². `orientation` is a quaternion as x, y, z, w, all 0 if there is none."""
    if sensing.imu_axis == "none":
        return math.nan
    axis = "xyz".index(sensing.imu_axis[-1])
    value = reading[axis] * (GRAVITY if sensing.imu_unit == "g" else 1)
    if sensing.imu_remove_gravity:
        x, y, z, w = orientation
        up = 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
        value -= GRAVITY * up[axis]
    return -value if sensing.imu_axis.startswith("minus") else value


class Gyro:
    """The yaw rate is about the axis on which gravity shows, or z if the IMU leaves gravity out."""

    def __init__(self, sensing: Sensing) -> None:
        self._unit = math.pi / 180 if sensing.gyro_unit == "deg" else 1.0
        self._gravity = 1.0 if sensing.imu_unit == "g" else GRAVITY
        self._felt, self._count = [0.0] * 3, 0

    def yaw_rate(self, turning: Sequence[float], felt: Sequence[float]) -> float:
        """In rad/s and positive to the left, from both readings as x, y and z."""
        if all(map(math.isfinite, felt)):
            self._felt = [total + it for total, it in zip(self._felt, felt, strict=True)]
            self._count += 1
        up = max(range(3), key=lambda axis: abs(self._felt[axis]))
        if abs(self._felt[up]) <= 0.7 * self._gravity * self._count:
            return self._unit * turning[2]
        return math.copysign(self._unit, self._felt[up]) * turning[up]
