"""Listens to a live car, and says what stands between it and its scenario."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import rclpy
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from sensor_msgs.msg import Imu, LaserScan, Range

from cacc_ros.errors import InputError
from cacc_ros.msg import Beacon, RadarTarget, Throttle
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, checked_topic
from cacc_ros.nodes.car import findings
from cacc_ros.nodes.car.findings import Finding, Heard
from cacc_ros.nodes.car.output import output_type
from cacc_ros.nodes.car.trail_findings import of_lidar
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.settings.scenario import Scenario

_SUITS = {
    "geometry_msgs/msg/Twist": "drive.output=twist",
    "geometry_msgs/msg/TwistStamped": "drive.output=twist_stamped",
    "ackermann_msgs/msg/AckermannDriveStamped": "drive.output=ackermann",
    "sensor_msgs/msg/LaserScan": "sensing.source=scan",
    "sensor_msgs/msg/Range": "sensing.source=range",
}
_CONTENT = {
    Odometry: findings.of_odometry,
    Imu: findings.of_imu,
    RadarTarget: findings.of_radar,
    Range: findings.of_beam,
}
_AHEAD = {"none": RadarTarget, "scan": LaserScan, "range": Range, "trail": LaserScan}
_DISCOVERY = 4.0  # s that DDS may take to find a publisher, which do not count as listening
# In a car's namespace, each of these must have one source.
_OWN = ("odom", "imu", "radar", "throttle", "steering", "v2v/out")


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
        deadline = time.monotonic() + _DISCOVERY
        while time.monotonic() < deadline and not doctor.hears_all():
            rclpy.spin_once(node, timeout_sec=0.05)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            rclpy.spin_once(node, timeout_sec=0.05)
        return list(doctor.findings())
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


class _Doctor:
    def __init__(self, node: Node, scenario: Scenario, index: int) -> None:
        self._node, self._scenario = node, scenario
        self._heard: dict[_Topic, Heard] = {}
        for topic in self._inputs(index):
            heard = self._heard[topic] = Heard(topic.name)

            def note(message: Any, heard: Heard = heard) -> None:
                heard.messages.append(message)
                heard.arrivals.append(time.time())

            node.create_subscription(topic.kind, topic.name, note, BEST_EFFORT)

    def hears_all(self) -> bool:
        return all(it.messages for it in self._heard.values())

    def findings(self) -> Iterator[Finding]:
        for topic, heard in self._heard.items():
            ends = self._node.get_publishers_info_by_topic(topic.name)
            if fault := self._unmatched(topic, ends, "publishes"):
                yield fault
            elif len(heard.messages) < 2:
                advice = "check its driver"
                if topic.kind is Odometry:
                    advice += "; a VESC is silent until its first steering command"
                yield Finding(topic.name, "has a publisher, but is silent", advice)
            elif len(ends) == 1:  # a mixture would only give false advice
                yield findings.of_rate(heard, self._scenario, topic.rate_key)
                if not (topic.kind is LaserScan and self._scenario.on_trail):  # see `of_lidar`
                    yield from findings.of_age(heard, self._scenario)
                yield from self._content(topic, heard)
        yield from self._outputs()
        yield from self._rivals()

    def _content(self, topic: _Topic, heard: Heard) -> Iterator[Finding]:
        if topic.kind is not LaserScan:
            return _CONTENT[topic.kind](heard, self._scenario)
        others = {topic.kind: it for topic, it in self._heard.items()}
        if self._scenario.on_trail:
            return of_lidar(heard, others[Odometry], others[Imu], self._scenario)
        return findings.of_scans(heard, others[Odometry], self._scenario)

    def _rivals(self) -> Iterator[Finding]:
        node, output = self._node, ""
        if self._scenario.drive.output != "none":
            output = checked_topic(node, self._scenario, "drive.topic")
        names = [*(it.name for it in self._heard), *map(node.resolve_topic_name, _OWN), output]
        for name in filter(None, dict.fromkeys(names)):
            ends = node.get_publishers_info_by_topic(name)
            sources = sorted(f"{it.node_namespace.rstrip('/')}/{it.node_name}" for it in ends)
            if len(sources) > 1:
                remedy = (
                    "keep one: give each car its own index and namespace, and start nothing twice"
                )
                yield Finding(name, f"has {len(sources)} publishers: {', '.join(sources)}", remedy)
            elif name == output and sources and ends[0].node_name != "drive":
                yield Finding(name, f"is published by {sources[0]}, which must not drive as well")

    def _inputs(self, index: int) -> Iterator[_Topic]:
        sensing, on_trail = self._scenario.sensing, self._scenario.on_trail
        adapted = sensing.source != "none"

        def topic(kind: Any, key: str, plain: str, rate_key: str) -> _Topic:
            if adapted and key:
                return _Topic(checked_topic(self._node, self._scenario, key), kind, key, rate_key)
            return _Topic(self._node.resolve_topic_name(plain), kind, "", rate_key)

        yield topic(Odometry, "sensing.odom_topic", "odom", "sensors.odom_rate")
        if index == 0 and not on_trail:
            return
        if sensing.imu_axis != "none" or on_trail:
            yield topic(Imu, "sensing.imu_topic", "imu", "sensors.imu_rate")
        if kind := _AHEAD.get(sensing.source):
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
        if topic.kind is Imu and self._scenario.on_trail:
            remedy += "; sensing.source trail needs its gyro"
        elif topic.kind is Imu:
            remedy += "; with no IMU, set sensing.imu_axis=none"
        return Finding(topic.name, f"is missing: nothing {verb} it", remedy)
