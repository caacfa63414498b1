"""A Gazebo that runs by the wall clock, behind ros_gz_bridge, in the place of a `Server`."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64

from cacc_ros.gazebo.adaptation import TORQUE_TOPIC
from cacc_ros.gazebo.server import CarState, Order, Sight
from cacc_ros.gazebo.world.files import relayed
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.settings.hardware import Sensing

_SLACK = 2  # steps that may wait, before a command counts as late


class RosGz:
    """Each car's odometry comes once a control step, and so is the clock. Calls `on_news`."""

    def __init__(self, node: PlatoonNode[Any], on_news: Callable[[], None]) -> None:
        self.late_commands = 0
        self._on_news, self._started = on_news, False
        cars = range(node.scenario.followers + 1)
        self._states: list[deque[CarState]] = [deque() for _ in cars]
        self._ranges = [np.empty(0) for _ in cars]
        self._silent: set[str] = set()
        self._torques_out = []
        for car in cars:
            prefix = namespace(car) + "/"
            inputs: list[Any] = [(Odometry, Sensing.odom_topic, self._on_odometry)]
            if car and node.scenario.sensing.source == "scan":
                inputs += [(LaserScan, Sensing.topic, self._on_scan)]
            for kind, name, callback in inputs:
                self._silent.add(topic := relayed(prefix + name))
                node.create_subscription(kind, topic, partial(callback, car, topic), RELIABLE)
            out = node.create_publisher(Float64, relayed(prefix + TORQUE_TOPIC), RELIABLE)
            self._torques_out.append(out)

    def missing(self) -> list[str]:
        """What the bridge has not connected yet."""
        unheard = [it.topic_name for it in self._torques_out if not it.get_subscription_count()]
        return [f"ros_gz_bridge on {topic}" for topic in (*sorted(self._silent), *unheard)]

    def send(self, orders: Sequence[Order], scans: bool, picture: bool = False) -> None:
        """As a `Server` does, but the lidars keep their own time."""
        for out, order in zip(self._torques_out, orders, strict=True):
            out.publish(Float64(data=order.torque))
        self.late_commands += sum(len(it) > _SLACK for it in self._states)

    def receive(self) -> Sight | None:
        """The next step, if it has come. The first call starts the count."""
        self._started = True
        return Sight([it.popleft() for it in self._states]) if all(self._states) else None

    def close(self) -> None:
        """Gazebo would hold the last torques for ever."""
        self.send([Order()] * len(self._torques_out), scans=False)

    def _on_scan(self, car: int, topic: str, scan: LaserScan) -> None:
        self._silent.discard(topic)
        self._ranges[car] = np.array(scan.ranges, float)

    def _on_odometry(self, car: int, topic: str, odometry: Odometry) -> None:
        self._silent.discard(topic)
        if self._started:
            place, speed = odometry.pose.pose.position, odometry.twist.twist.linear.x
            self._states[car].append(CarState(place.x, place.y, speed, ranges=self._ranges[car]))
            self._on_news()
