"""The platoon as markers for RViz and Foxglove."""

import math
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from cacc_ros.control.signals import Pose
from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.poses import write_pose
from cacc_ros.nodes.running.graph import MARKERS
from cacc_ros.sim.trajectories import Trajectories

_RATE = 20  # Hz, in simulated time
_DASHES = 40
_WHITE = 1.0, 1.0, 1.0


class Markers:
    """A box and a label for each car, red as it brakes and blue as it speeds up, and the road."""

    # It moves with the leader's front bumper, so the cars stay in view and no transform is needed.
    frame = "platoon"

    def __init__(self, node: PlatoonNode[Any]) -> None:
        self._scenario, self._clock = node.scenario, node.step_clock
        self._out = node.create_publisher(MarkerArray, MARKERS, 50)
        self._cars = [self._scenario.car(car) for car in range(self._scenario.followers + 1)]
        self._size = max(self._scenario.vehicle.length, 0.1)
        self._header = Header(frame_id=self.frame)
        self._road: Any = None
        self._shapes: list[tuple[Any, Any]] = []

    def show(self, frame: Trajectories, step: int) -> None:
        """Publish the one step in `frame`, at this step of the clock, if it is due and watched."""
        if not (self._scenario.due(_RATE, step) and self._out.get_subscription_count()):
            return
        if not self._shapes:
            self._road, self._shapes = (
                self._new_road(),
                [*map(self._new_car, range(len(self._cars)))],
            )
        self._clock.write(self._header.stamp, step)
        for car, (box, label) in enumerate(self._shapes):
            write_pose(box.pose, middle := self._middle(frame, car))
            write_pose(label.pose, middle)
            share = frame.acceleration.item(car) / (self._cars[car].vehicle.max_accel / 2)
            braking, speeding = (min(max(it, 0.0), 0.8) for it in (-share, share))
            box.color.r, box.color.b = 0.9 - speeding, 0.9 - braking
            box.color.g = 0.9 - braking - speeding / 2
            gap = frame.gap.item(car)
            label.text = f"{frame.speed.item(car):.2f}m/s" + f"\n{gap:.2f}m" * math.isfinite(gap)
        cars = (it for pair in self._shapes for it in pair)
        self._out.publish(MarkerArray(markers=[*self._surroundings(frame), *cars]))

    def _new_road(self) -> Any:
        size, road = self._size, self._marker("road", 0, Marker.LINE_LIST, _WHITE, self._size / 30)
        starts = [3 * size * (5 - it) for it in range(_DASHES + len(self._cars))]
        road.points = [Point(x=start + it, y=size / 2) for start in starts for it in (0.0, size)]
        return road

    def _surroundings(self, frame: Trajectories) -> list[Any]:
        self._road.pose.position.x = -(frame.position.item(0) % (3 * self._size))
        return [self._road]

    def _middle(self, frame: Trajectories, car: int) -> Pose:
        away, length = self._cars[car].plant.away, self._shapes[car][0].scale.x
        aside = self._size if away and away.cover(frame.time.item()) else 0.0
        return frame.position.item(car) - frame.position.item(0) - length / 2, aside, 0.0

    def _width(self, car: int) -> float:
        return 0.45 * self._size

    def _new_car(self, car: int) -> tuple[Any, Any]:
        size, box = self._size, self._marker("cars", car, Marker.CUBE, _WHITE, 0.35 * self._size)
        box.scale.x, box.scale.y = max(self._cars[car].vehicle.length, size / 10), self._width(car)
        label = self._marker("labels", car, Marker.TEXT_VIEW_FACING, _WHITE, 0.0)
        box.pose.position.z, label.pose.position.z = 0.175 * size, 0.7 * size
        label.scale.z = size / 6
        return box, label

    def _marker(
        self, space: str, number: int, kind: int, colour: tuple[float, float, float], size: float
    ) -> Any:
        marker = Marker(header=self._header, ns=space, id=number, type=kind)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
        marker.scale.x = size
        if kind not in (Marker.LINE_LIST, Marker.LINE_STRIP):  # RViz warns of more for a line
            marker.scale.y = marker.scale.z = size
        return marker
