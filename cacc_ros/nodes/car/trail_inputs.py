"""What a vehicle node listens to on a trail: a gyro and a lidar too, a pose, and how the car ahead
has moved."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Imu, LaserScan

from cacc_ros.adapters.lidar import ScanReader, time_ahead
from cacc_ros.control.signals import Beacon
from cacc_ros.control.steering.motion import Motion, motion_of
from cacc_ros.msg import MotionBeacon
from cacc_ros.nodes.base import PlatoonNode, checked_topic
from cacc_ros.nodes.car.inputs import Inputs, finite_values
from cacc_ros.nodes.poses import read_pose
from cacc_ros.nodes.running.graph import MOTION_IN


class TrailInputs(Inputs):
    """Only a leader that `laps` a line needs a lidar and a pose."""

    needs_imu = True

    def __init__(
        self, node: PlatoonNode[Any], follows: bool, laps: bool, on_message: Callable[[], None]
    ) -> None:
        self.motions: deque[tuple[Beacon, Motion]] = deque(maxlen=1000)
        self._laps, self._reader = laps, ScanReader(node.scenario.sensing)
        super().__init__(node, follows, on_message)

    def forget_beacons(self) -> None:
        super().forget_beacons()
        self.motions.clear()

    def _listen(self, follows: bool) -> tuple[str, ...]:
        node, scans = self._node, follows or self._laps
        node.listen(Imu, "imu", self._on_gyro)
        if scans:
            node.listen(
                LaserScan, checked_topic(node, node.scenario, "sensing.topic"), self._on_scan
            )
        if follows:
            node.listen(MotionBeacon, MOTION_IN, self._on_motion)
        elif self._laps:
            node.listen(PoseStamped, "pose", self._on_pose)
        return ("scan", "imu") if scans else ("imu",)

    def _on_gyro(self, imu: Imu) -> None:
        values = finite_values(
            acceleration=imu.linear_acceleration.x, yaw_rate=imu.angular_velocity.z
        )
        self._on_sample("imu", imu.header.stamp.sec, imu.header.stamp.nanosec, values)

    def _on_scan(self, scan: LaserScan) -> None:
        ranges, first, step = np.asarray(scan.ranges), scan.angle_min, scan.angle_increment
        values, later = {}, 0.0
        if len(ranges) and step and math.isfinite(first + step):
            most = scan.range_max or math.inf
            values["scan"] = self._reader.read(ranges, first, step, scan.range_min, most)
            angles = first + step * np.arange(len(ranges))
            later = time_ahead(angles, scan.time_increment, self._node.scenario.sensing)
        self._on_sample("scan", scan.header.stamp.sec, scan.header.stamp.nanosec, values, later)

    def _on_pose(self, message: PoseStamped) -> None:
        pose, stamp = read_pose(message.pose), message.header.stamp
        time = self._time_of("pose", stamp.sec, stamp.nanosec)
        if time is not None and math.isfinite(sum(pose)):
            self.aligner.slip_in(time, {"pose": pose})
        self._count()

    def _on_motion(self, message: MotionBeacon) -> None:
        self.motions.append((self._read(message.beacon), motion_of(message)))
        self._count()
