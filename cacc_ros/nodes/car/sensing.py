"""The adapter from a car's own sensor topics to those of the vehicle node."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan, Range

from cacc_ros.adapters.imu import Gyro, forward_acceleration
from cacc_ros.adapters.lidar import Beam, gap_ahead, returns
from cacc_ros.arrays import Array
from cacc_ros.errors import InputError
from cacc_ros.msg import RadarTarget
from cacc_ros.nodes.base import RELIABLE, CarNode, checked_topic
from cacc_ros.nodes.running.graph import namespace

_TURNING_SPEED = 0.05  # m/s, below which the yaw rate says nothing of the path
_POSES = {
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
    "odometry": Odometry,
}


def scan_returns(scan: LaserScan) -> tuple[Array, Array]:
    """The ranges, NaN for nothing, and their angles."""
    ranges = returns(np.array(scan.ranges, float), scan.range_min, scan.range_max or math.inf)
    return ranges, scan.angle_min + scan.angle_increment * np.arange(len(ranges))


def beam_distance(beam: Range) -> float:
    """NaN for nothing."""
    return float(returns(np.array(beam.range), beam.min_range, beam.max_range or math.inf))


class SensingNode(CarNode):
    """`radar`, `odom` and `imu` out, with the stamps of the measurements.

    On a trail the vehicle node reads the scans itself, and a leader's `pose` goes out too.
    """

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("sensing", **node_arguments)
        self._sensing = sensing = self.scenario.sensing
        self._curvature = 0.0
        self._beam, self._gyro = Beam(sensing), Gyro(sensing)
        self._ahead: Odometry | None = None
        self._own: Odometry | None = None
        self._imu, self._radar = Imu(), RadarTarget(range_rate=math.nan)
        self._imu.orientation_covariance[0] = -1  # the convention for "not measured"

        self._odometry_out = self.advertise(Odometry, "odom", RELIABLE)
        self._adapt(Odometry, "odom_topic", "odom", self._on_odometry)
        follows, on_trail = self.options.index != 0, self.scenario.on_trail
        if follows and not on_trail:
            self._radar_out = self.advertise(RadarTarget, "radar", RELIABLE)
            self._listen_ahead()
        if on_trail or (follows and sensing.imu_axis != "none"):
            self._imu_out = self.advertise(Imu, "imu", RELIABLE)
            self._adapt(Imu, "imu_topic", "imu", self._on_imu)
        if on_trail and not follows and self.scenario.track.is_set:
            self._pose_out = self.advertise(PoseStamped, "pose", RELIABLE)
            self._adapt(_POSES[sensing.pose_type], "pose_topic", "pose", self._on_pose)
        self.answer_roll_call()

    def _adapt(self, kind: Any, key: str, output: str, callback: Any) -> None:
        topic = checked_topic(self, self.scenario, f"sensing.{key}")
        if topic == self.resolve_topic_name(output):
            raise InputError(
                f"sensing.{key} is {topic}, where this node publishes. Start it in a namespace, "
                "or move the car's driver to another"
            )
        self.listen(kind, topic, callback)

    def _listen_ahead(self) -> None:
        source, index = self._sensing.source, self.options.index
        if source == "scan":
            self._adapt(LaserScan, "topic", "radar", self._on_scan)
        elif source == "range":
            self._adapt(Range, "topic", "radar", self._on_range)
        elif source == "poses" and index:
            self.listen(Odometry, f"{namespace(index - 1)}/odom", self._on_pose_ahead)
        else:
            raise InputError(
                "sensing.source must be scan, range, trail, or poses along with an index"
            )

    def _on_odometry(self, odometry: Odometry) -> None:
        twist = odometry.twist.twist
        if abs(twist.linear.x) > _TURNING_SPEED and math.isfinite(twist.angular.z):
            self._curvature = twist.angular.z / twist.linear.x
        if self._sensing.odom_reversed:
            twist.linear.x, twist.angular.z = -twist.linear.x, -twist.angular.z
        self._odometry_out.publish(odometry)
        self._own = odometry
        self._pair_poses()

    def _on_imu(self, imu: Imu) -> None:
        felt, turn = imu.linear_acceleration, imu.orientation
        known = imu.orientation_covariance[0] != -1
        if self._sensing.imu_remove_gravity and not known:
            self.complain("sensing.imu_remove_gravity is set, but the IMU gives no orientation")
        orientation = (turn.x, turn.y, turn.z, turn.w) if known else (0, 0, 0, 0)
        reading, turning = (felt.x, felt.y, felt.z), imu.angular_velocity
        self._imu.header = imu.header
        self._imu.linear_acceleration.x = forward_acceleration(reading, orientation, self._sensing)
        if self.scenario.on_trail:
            yaw_rate = self._gyro.yaw_rate((turning.x, turning.y, turning.z), reading)
            self._imu.angular_velocity.z = yaw_rate
        self._imu_out.publish(self._imu)

    def _on_pose(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        self._pose_out.publish(PoseStamped(header=message.header, pose=pose))

    def _on_scan(self, scan: LaserScan) -> None:
        gap = gap_ahead(*scan_returns(scan), self._curvature, self._sensing)
        self._publish_gap(scan.header, gap)

    def _on_range(self, beam: Range) -> None:
        if (gap := self._beam.gap(beam_distance(beam))) is not None:
            self._publish_gap(beam.header, gap)

    def _on_pose_ahead(self, odometry: Odometry) -> None:
        self._ahead = odometry
        if self.options.lockstep:
            self._pair_poses()

    def _pair_poses(self) -> None:
        """In lockstep the two are of one instant, whichever comes first."""
        ahead, own = self._ahead, self._own
        if ahead and own and (ahead.header.stamp == own.header.stamp or not self.options.lockstep):
            self._publish_gap(own.header, self._gap_by_poses(ahead, own))

    def _gap_by_poses(self, ahead: Odometry, own: Odometry) -> float:
        (then, there), (now, here) = (
            (it.header.stamp.sec + it.header.stamp.nanosec * 1e-9, it.pose.pose.position)
            for it in (ahead, own)
        )
        if abs(now - then) > 0.5:
            return math.nan  # so the radar goes stale, and the car stops
        moved = ahead.twist.twist.linear.x * (now - then)
        apart = math.hypot(there.x - here.x, there.y - here.y) + moved
        return float(apart - (self.scenario.vehicle.length + self.length_ahead) / 2)

    def _publish_gap(self, header: Any, gap: float) -> None:
        if not math.isnan(gap):
            radar, seen = self._radar, gap <= self.scenario.sensors.radar_range
            radar.header, radar.valid, radar.range = header, seen, gap if seen else 0.0
            self._radar_out.publish(radar)
