"""Between ROS's poses and those in a plane."""

import math
from typing import Any

from cacc_ros.control.signals import Pose


def read_pose(message: Any) -> Pose:
    """From a `geometry_msgs/Pose`."""
    q = message.orientation
    heading = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w**2 + q.x**2 - q.y**2 - q.z**2)
    return message.position.x, message.position.y, heading


def write_pose(message: Any, pose: Pose) -> None:
    """Into a `geometry_msgs/Pose`."""
    message.position.x, message.position.y, heading = pose
    message.orientation.z, message.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
