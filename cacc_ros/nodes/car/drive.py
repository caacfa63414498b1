"""The adapter from `throttle` to what a car's own driver takes."""

import math
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float32, Float64

from cacc_ros.adapters.actuation import SpeedSetpoint, normalised_throttle, wheel_torque
from cacc_ros.control.safety.supervisor import stopping_deceleration
from cacc_ros.errors import InputError
from cacc_ros.files.logs.cdr import ODOMETRY_SPEED_X
from cacc_ros.msg import Throttle
from cacc_ros.nodes.base import RELIABLE, CarNode, checked_topic

_STALE = 0.5  # s, for odometry and steering
_LINGERING = 1.0  # s for which a stop is repeated, before others may drive
_AT_REST = 0.005  # m/s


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


class DriveNode(CarNode):
    """Passes the user's `steering` through, and stops the car when `throttle` stops coming."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("drive", **node_arguments)
        self._drive = self.scenario.drive
        self._kind = output_type(self._drive.output)
        self._message = self._kind()
        self._setpoint: SpeedSetpoint | None = None  # none while it is silent
        self._speed, self._ending = 0.0, False
        # When each last happened, in s on the node's clock.
        self._measured = self._steered = self._commanded = self._sent = self._moved = -math.inf

        self._out = self.advertise(
            self._kind, checked_topic(self, self.scenario, "drive.topic"), RELIABLE
        )
        self.listen(Throttle, "throttle", self._on_throttle)
        self.listen(Odometry, "odom", self._on_odometry, raw=True)
        if self._kind not in (Float32, Float64):
            self.listen(self._kind, "steering", self._on_steering, needed=False)
        self.create_timer(self.scenario.dt, self._watch)
        self.answer_roll_call()

    def wind_down(self) -> bool:
        self._ending, self._commanded = True, -math.inf
        return self._setpoint is None

    def destroy_node(self) -> None:
        if self._setpoint:  # some drivers hold the last command for ever
            self._steered = -math.inf
            self._publish(0.0, 0.0)
            time.sleep(0.1)  # for it to get out
        super().destroy_node()

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def _on_odometry(self, odometry: bytes) -> None:
        if math.isfinite(speed := ODOMETRY_SPEED_X.read(odometry)[2]):
            self._speed, self._measured = speed, self._now()

    def _on_steering(self, steering: Any) -> None:
        self._message, self._steered = steering, self._now()

    def _on_throttle(self, throttle: Throttle) -> None:
        if math.isfinite(throttle.acceleration) and not self._ending:
            vehicle = self.scenario.vehicle
            self._commanded = self._now()
            self._apply(min(max(throttle.acceleration, -vehicle.max_decel), vehicle.max_accel))

    def _watch(self) -> None:
        now = self._now()
        if self._setpoint and abs(now - self._commanded) > self._drive.timeout:
            self._steered = self._steered if self._setpoint.speed else -math.inf
            self._apply(-stopping_deceleration(self.scenario))
            if abs(now - max(self._moved, self._commanded)) > _LINGERING:
                self._publish(0.0, 0.0)
                self._setpoint = None
        elif self._drive.output == "ackermann" and not self._setpoint and self._measured < 0:
            self._publish(0.0, 0.0)  # a VESC gives no odometry before its first steering command

    def _apply(self, command: float) -> None:
        now = self._now()
        measured = self._speed if abs(now - self._measured) < _STALE else None
        if self._setpoint is None:
            self._setpoint = SpeedSetpoint(self.scenario, measured or 0.0)
            self._sent = now - self.scenario.dt
        dt, self._sent = min(max(now - self._sent, 0), self._drive.timeout), now
        speed = self._setpoint.step(command, measured, dt)
        if speed or (self._drive.output == "torque" and abs(measured or 0) > _AT_REST):
            self._moved = now
        self._publish(speed, wheel_torque(command, measured, self._drive))

    def _publish(self, speed: float, torque: float) -> None:
        output, message = self._drive.output, self._message
        if output == "ackermann":  # a stale angle is safer than a sudden 0
            message.drive.speed, message.drive.acceleration, message.drive.jerk = speed, 0.0, 0.0
        elif output in ("twist", "twist_stamped"):
            twist = message if output == "twist" else message.twist
            twist.linear.x = speed
            if abs(self._now() - self._steered) > _STALE:  # or it would spin on the spot
                twist.angular.z = 0.0
        else:
            message.data = torque if output == "torque" else normalised_throttle(speed, self._drive)
        if hasattr(message, "header"):
            message.header.stamp = self.get_clock().now().to_msg()
        self._out.publish(message)
