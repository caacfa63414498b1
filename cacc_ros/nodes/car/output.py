"""The message that a car's own driver takes: a speed or a torque, and how to steer."""

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Float32, Float64

from cacc_ros.adapters.actuation import normalised_throttle
from cacc_ros.errors import InputError
from cacc_ros.nodes.base import RELIABLE, CarNode, checked_topic


def output_type(output: str) -> Any:
    """The message class for a value of `drive.output`."""
    if output == "none":
        raise InputError("set drive.output to what the car takes, or start with a car's scenario")
    if output != "ackermann":
        kinds = {"twist": Twist, "twist_stamped": TwistStamped, "normalised": Float32}
        return kinds.get(output, Float64)
    try:
        from ackermann_msgs.msg import AckermannDriveStamped
    except ImportError:
        raise InputError(
            "drive.output ackermann needs the package ackermann_msgs: install "
            "ros-$ROS_DISTRO-ackermann-msgs, or build it in your workspace"
        ) from None
    return AckermannDriveStamped


class Output:
    """Publishes on `drive.topic`. If it `steers`, the steering has the same `kind`."""

    def __init__(self, node: CarNode) -> None:
        self._drive, self._clock = node.scenario.drive, node.get_clock()
        self.kind = output_type(self._drive.output)
        self.steers = self.kind not in (Float32, Float64)
        self._steering, self._wheels = self.kind(), node.scenario.steering
        self.curvature: float | None = None  # of a car that steers itself
        topic = checked_topic(node, node.scenario, "drive.topic")
        self._out = node.advertise(self.kind, topic, RELIABLE)

    def steer(self, steering: Any) -> bool:
        """Take the user's message, if it is finite. Returns whether it was."""
        if self._drive.output == "ackermann":
            numbers = [steering.drive.steering_angle, steering.drive.steering_angle_velocity]
        else:
            linear, angular = _twist(steering).linear, _twist(steering).angular
            numbers = [linear.y, linear.z, angular.x, angular.y, angular.z]
        if sound := all(map(math.isfinite, numbers)):
            self._steering = steering
        return sound

    def publish(self, speed: float, torque: float, turning: bool) -> None:
        """Unless `turning`, a robot that could spin on the spot is told not to."""
        output, message = self._drive.output, self._steering
        if self.curvature is not None:
            self._turn(self._wheels.command(self.curvature), speed * self._drive.gain)
        if output == "ackermann":  # a stale angle is safer than a sudden 0
            message.drive.speed, message.drive.acceleration, message.drive.jerk = speed, 0.0, 0.0
        elif self.steers:
            message = message if turning else self.kind()
            _twist(message).linear.x = speed
        else:
            message.data = torque if output == "torque" else normalised_throttle(speed, self._drive)
        if hasattr(message, "header"):
            message.header.frame_id = self._steering.header.frame_id
            message.header.stamp = self._clock.now().to_msg()
        self._out.publish(message)

    def _turn(self, command: float, speed: float) -> None:
        wheelbase = self._wheels.wheelbase
        if self._drive.output == "ackermann":
            self._steering.drive.steering_angle = command
        else:
            curvature = math.tan(command) / wheelbase if wheelbase else command
            _twist(self._steering).angular.z = speed * curvature


def _twist(message: Any) -> Any:
    return getattr(message, "twist", message)
