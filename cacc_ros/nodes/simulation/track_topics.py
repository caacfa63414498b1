"""One simulated car on a track as ROS topics: its further sensors, and its `turn`."""

import array
import math
from collections import deque
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import LaserScan

from cacc_ros.msg import Turn
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.poses import write_pose
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.nodes.simulation.sensor_topics import SensorTopics
from cacc_ros.sim.track.lidar import fan
from cacc_ros.sim.track.sensors import NEAREST, TrackSensors


class TrackTopics(SensorTopics):
    """`turns` gathers the curvatures that it asks for, and `on_turn` is called after each."""

    def __init__(self, node: PlatoonNode[Any], car: int, on_turn: Callable[[], None]) -> None:
        super().__init__(node, car)
        scenario, prefix = node.scenario.car(car), namespace(car)
        self.turns: deque[float] = deque(maxlen=1)
        self._on_turn, self._stamp_error = on_turn, scenario.errors.scan_stamp
        topic = scenario.sensing.topic
        topic = topic if topic.startswith("/") else f"{prefix}/{topic}"
        self._scan_out = node.advertise(LaserScan, topic, RELIABLE)
        if not car:
            self._pose_out = node.advertise(PoseStamped, f"{prefix}/pose", RELIABLE)
        node.listen(Turn, f"{prefix}/turn", self._take_turn)

        (first, step), sensors = fan(scenario.sensors), scenario.sensors
        self._scan = LaserScan(angle_min=first, angle_max=-first, angle_increment=step)
        self._scan.range_min, self._scan.range_max = NEAREST, sensors.radar_range
        self._scan.header.frame_id = f"{prefix[1:]}/laser"
        self._pose = PoseStamped()
        self._pose.header.frame_id = "map"

    def publish_all(self, sensors: TrackSensors, step: int) -> None:
        """Publish what they took in `step`."""
        self.publish(sensors.samples, step)
        if sensors.ranges is not None:
            self._clock.write(self._scan.header.stamp, step, self._stamp_error)
            self._scan.ranges = array.array("f", sensors.ranges.tobytes())
            self._scan_out.publish(self._scan)
            self.inputs += 1
        if sensors.samples.pose is not None:
            self._clock.write(self._pose.header.stamp, step)
            write_pose(self._pose.pose, sensors.samples.pose)
            self._pose_out.publish(self._pose)
            self.inputs += 1

    def _take_turn(self, turn: Turn) -> None:
        self.turns.append(turn.curvature if math.isfinite(turn.curvature) else 0.0)
        self._on_turn()
