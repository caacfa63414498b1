"""Listens to a live car, and says what stands between it and its scenario."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import rclpy
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from sensor_msgs.msg import Imu, LaserScan, Range

from cacc_ros.adapters.imu import GRAVITY, forward_acceleration
from cacc_ros.adapters.lidar import returns
from cacc_ros.errors import InputError
from cacc_ros.msg import Beacon, RadarTarget, Throttle
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, checked_topic
from cacc_ros.nodes.car.drive import output_type
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.settings.scenario import Scenario

_SUITS = {
    "geometry_msgs/msg/Twist": "drive.output=twist",
    "geometry_msgs/msg/TwistStamped": "drive.output=twist_stamped",
    "ackermann_msgs/msg/AckermannDriveStamped": "drive.output=ackermann",
    "sensor_msgs/msg/LaserScan": "sensing.source=scan",
    "sensor_msgs/msg/Range": "sensing.source=range",
}


class Finding(NamedTuple):
    """One thing about one topic. With no `remedy`, it is well."""

    topic: str
    observed: str
    remedy: str = ""


class _Topic(NamedTuple):
    name: str
    kind: Any
    key: str = ""  # the setting that names it
    rate_key: str = ""


def examine(scenario: Scenario, index: int, seconds: float) -> list[Finding]:
    """Listen for `seconds` on the user's own network. Nothing is published."""
    rclpy.init(args=[])
    node = rclpy.create_node("doctor", namespace=namespace(index))
    try:
        doctor = _Doctor(node, scenario.car(index), index)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=0.05)
        return list(doctor.findings())
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


class _Doctor:
    def __init__(self, node: Node, scenario: Scenario, index: int) -> None:
        self._node, self._scenario, self._flat = node, scenario, scenario.flat()
        self._heard: dict[_Topic, list[tuple[float, Any]]] = {}
        for topic in self._inputs(index):
            heard = self._heard[topic] = []

            def note(message: Any, heard: list[Any] = heard) -> None:
                heard.append((time.time(), message))

            node.create_subscription(topic.kind, topic.name, note, BEST_EFFORT)

    def findings(self) -> Iterator[Finding]:
        for topic, heard in self._heard.items():
            ends = self._node.get_publishers_info_by_topic(topic.name)
            if fault := self._unmatched(topic, ends, "publishes"):
                yield fault
            elif len(heard) < 2:
                advice = "check its driver"
                if topic.kind is Odometry:
                    advice += "; a VESC is silent until its first steering command"
                yield Finding(topic.name, "has a publisher, but is silent", advice)
            else:
                yield from self._timing(topic, heard)
                yield from self._content(topic, [message for _, message in heard])
        yield from self._outputs()

    def _inputs(self, index: int) -> Iterator[_Topic]:
        sensing = self._scenario.sensing
        adapted = sensing.source != "none"

        def topic(kind: Any, key: str, plain: str, rate_key: str) -> _Topic:
            if adapted and key:
                return _Topic(checked_topic(self._node, self._scenario, key), kind, key, rate_key)
            return _Topic(self._node.resolve_topic_name(plain), kind, "", rate_key)

        yield topic(Odometry, "sensing.odom_topic", "odom", "sensors.odom_rate")
        if index == 0:
            return
        if sensing.imu_axis != "none":
            yield topic(Imu, "sensing.imu_topic", "imu", "sensors.imu_rate")
        if kind := {"none": RadarTarget, "scan": LaserScan, "range": Range}.get(sensing.source):
            yield topic(kind, "sensing.topic", "radar", "sensors.radar_rate")

    def _outputs(self) -> Iterator[Finding]:
        node, drive = self._node, self._scenario.drive
        topic = _Topic(node.resolve_topic_name("throttle"), Throttle)
        if drive.output != "none":
            name = checked_topic(node, self._scenario, "drive.topic")
            try:
                topic = _Topic(name, output_type(drive.output), "drive.topic")
            except InputError as error:
                yield Finding(name, "cannot be published", str(error))
                return
        ends = node.get_subscriptions_info_by_topic(topic.name)
        yield self._unmatched(topic, ends, "subscribes to") or Finding(
            topic.name, "has a subscriber"
        )

        radio = _Topic(node.resolve_topic_name("v2v/out"), Beacon)
        for out, qos in (topic, RELIABLE), (radio, BEST_EFFORT):
            for end in node.get_subscriptions_info_by_topic(out.name):
                asked = end.qos_profile
                too_much = asked.reliability == ReliabilityPolicy.RELIABLE != qos.reliability
                if too_much or asked.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                    ours = f"{qos.reliability.name.lower()} and volatile"
                    fault = f"{end.node_name} subscribes with a QoS that will get nothing"
                    yield Finding(out.name, fault, f"make its subscription {ours}")

    def _unmatched(self, topic: _Topic, ends: list[Any], verb: str) -> Finding | None:
        wanted = f"{topic.kind.__module__.split('.')[0]}/msg/{topic.kind.__name__}"
        kinds = {end.topic_type for end in ends}
        if wanted in kinds:
            return None
        if kinds:
            suits = _SUITS.get(found := min(kinds))
            remedy = f"set {suits}" if suits else f"use a topic of type {wanted}"
            return Finding(topic.name, f"is of type {found}", remedy)
        others = [
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if wanted in kinds and name != topic.name
        ]
        remedy = "start its driver"
        if others:
            how = f"set {topic.key} to" if topic.key else "remap it to"
            remedy += f", or {how} {' or '.join(others[:3])}"
        if topic.kind is Imu:
            remedy += "; with no IMU, set sensing.imu_axis=none"
        return Finding(topic.name, f"is missing: nothing {verb} it", remedy)

    def _timing(self, topic: _Topic, heard: list[tuple[float, Any]]) -> Iterator[Finding]:
        rate = (len(heard) - 1) / (heard[-1][0] - heard[0][0])
        expected = min(self._flat[topic.rate_key], self._scenario.controller.rate)
        remedy = f"raise its rate to {expected:g} Hz, or set {topic.rate_key}={rate:.0f}"
        slow = rate < 0.7 * expected
        yield Finding(topic.name, f"{'is slow, ' * slow}{rate:.0f} Hz", remedy * slow)

        stamps = [it.header.stamp.sec + it.header.stamp.nanosec * 1e-9 for _, it in heard]
        age = float(np.median(np.subtract([at for at, _ in heard], stamps)))
        if any(stamps) and not -0.05 < age < self._scenario.sensors.delay + 0.1:
            remedy = f"set sensors.delay={age:.2f}"
            if not 0 < age < 1:
                remedy = "synchronise the clocks, or use_sim_time if it is simulated"
            yield Finding(topic.name, f"is stamped {age:.3g} s before it arrives", remedy)

    def _content(self, topic: _Topic, messages: list[Any]) -> Iterator[Finding]:
        sensing = self._scenario.sensing
        if topic.kind is Odometry:
            speed = float(np.mean([it.twist.twist.linear.x for it in messages]))
            if not math.isfinite(speed):
                yield Finding(topic.name, "has speeds that are not finite", "check its driver")
            elif abs(speed) < 0.02:
                yield Finding(topic.name, "is at rest; roll the car forward to check its sign")
            elif (speed < 0) != sensing.odom_reversed:
                remedy = f"if it rolled forward, set sensing.odom_reversed={str(speed < 0).lower()}"
                yield Finding(topic.name, "says that the car reverses", remedy)
        elif topic.kind is Imu:
            yield from self._imu(topic.name, messages)
        elif topic.kind is LaserScan:
            scan = messages[-1]
            ranges = returns(np.array(scan.ranges), scan.range_min, scan.range_max or math.inf)
            if np.isnan(ranges).all():
                yield Finding(topic.name, "has no return at all", "check that the lidar turns")

    def _imu(self, name: str, messages: list[Any]) -> Iterator[Finding]:
        sensing, felt = self._scenario.sensing, [it.linear_acceleration for it in messages]
        reading = np.mean([(it.x, it.y, it.z) for it in felt], axis=0).tolist()
        size = math.hypot(*reading)
        unit = "g" if 0.8 < size < 1.2 else "mps2" if size > 5 else sensing.imu_unit
        if unit != sensing.imu_unit:
            yield Finding(name, f"feels gravity as {size:.2f}", f"set sensing.imu_unit={unit}")
        elif abs(forward_acceleration(reading, (0, 0, 0, 0), sensing)) > 0.7 * GRAVITY:
            fault = f"has gravity along {sensing.imu_axis}"
            yield Finding(name, fault, "set sensing.imu_axis to the axis that points forward")
