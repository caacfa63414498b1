"""What a vehicle node listens to: its sensors, and its predecessor's beacons."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from cacc_ros.control.alignment import Aligner
from cacc_ros.control.signals import Delivery
from cacc_ros.files.cdr import IMU_ACCELERATION_X, ODOMETRY_SPEED_X
from cacc_ros.msg import Beacon, RadarTarget
from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.beacons import read_beacon

_ONLY_CAR = np.array([0])
_MAX_LEAD = 0.5  # s by which a stamp may be ahead of the node's clock


class Inputs:
    """Gathers messages into `aligner` and `beacons`, counts them, and calls `on_message`."""

    def __init__(self, node: PlatoonNode[Any], follows: bool, on_message: Callable[[], None]):
        self._node, self._on_message = node, on_message
        self._sensors = ("radar", "imu", "odom") if follows else ("odom",)
        self.aligner = Aligner(node.scenario, self._sensors)
        self.beacons: deque[Delivery] = deque(maxlen=1000)
        self.count = 0
        self._newest = math.inf if node.options.lockstep else 0.0  # a stamp known to be sound
        self._polled: list[Any] = []
        self._listen(Odometry, "odom", self._on_odometry, raw=True)
        if follows:
            self._listen(RadarTarget, "radar", self._on_radar)
            self._listen(Imu, "imu", self._on_imu, raw=True)
            self._listen(Beacon, "v2v/in", self._on_beacon)

    def poll(self) -> None:
        """On the clock, take the messages that have come since the last call."""
        for subscription in self._polled:
            while taken := subscription.handle.take_message(
                subscription.msg_type, subscription.raw
            ):
                subscription.callback(taken[0])

    def clear(self) -> None:
        """Forget everything, after the clock has jumped."""
        self.aligner, self._newest = Aligner(self._node.scenario, self._sensors), 0.0
        self.beacons.clear()

    def close(self) -> None:
        """Give the subscriptions back to the node, for it to destroy."""
        self._node._subscriptions += self._polled
        self._polled = []

    def _listen(self, kind: Any, topic: str, callback: Any, raw: bool = False) -> None:
        subscription = self._node.listen(kind, topic, callback, raw=raw)
        if not self._node.options.lockstep:
            # Waking for each message would cost a tenth of the node's CPU, and gain nothing.
            # rclpy has no public way to keep a subscription from the executor.
            self._node._subscriptions.remove(subscription)
            self._polled.append(subscription)

    def _on_radar(self, radar: RadarTarget) -> None:
        values = _finite(gap=radar.range, range_rate=radar.range_rate)
        if not radar.valid or radar.range == math.inf:
            values = {"gap": math.inf}
        stamp = radar.header.stamp
        self._on_sample("radar", stamp.sec, stamp.nanosec, values if "gap" in values else {})

    def _on_imu(self, imu: bytes) -> None:
        sec, nanosec, acceleration = IMU_ACCELERATION_X.read(imu)
        self._on_sample("imu", sec, nanosec, _finite(acceleration=acceleration))

    def _on_odometry(self, odometry: bytes) -> None:
        sec, nanosec, speed = ODOMETRY_SPEED_X.read(odometry)
        self._on_sample("odom", sec, nanosec, _finite(speed=speed))

    def _on_sample(self, sensor: str, sec: int, nanosec: int, values: dict[str, float]) -> None:
        node = self._node
        time = node.step_clock.steps(sec, nanosec)
        if not (time or node.options.lockstep):  # no stamp
            time = node.step_clock.now()
        elif time > self._newest:
            self._newest = node.step_clock.now() + _MAX_LEAD / node.scenario.dt
            if time > self._newest:
                node.complain(f"{sensor} is stamped ahead of this node's clock, and is ignored")
                return
        self.aligner.add(sensor, time, values)
        self._count()

    def _on_beacon(self, beacon: Beacon) -> None:
        stamp = self._node.step_clock.steps(beacon.header.stamp.sec, beacon.header.stamp.nanosec)
        self.beacons.append(Delivery(_ONLY_CAR, beacon.sequence, stamp, read_beacon(beacon)))
        self._count()

    def _count(self) -> None:
        self.count += 1
        self._on_message()


def _finite(**values: float) -> dict[str, float]:
    return {name: value for name, value in values.items() if math.isfinite(value)}
