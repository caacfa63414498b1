"""The platoon as markers for RViz and Foxglove."""

import math
from typing import Any

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.running.graph import MARKERS
from cacc_ros.sim.trajectories import Trajectories

# It moves with the leader's front bumper, so the cars stay in view and no transform is needed.
FRAME = "platoon"
_RATE = 20  # Hz, in simulated time
_DASHES = 40


class Markers:
    """A box and a label for each car, red as it brakes and blue as it speeds up, and the road."""

    def __init__(self, node: PlatoonNode[Any]) -> None:
        self._scenario, self._clock = node.scenario, node.step_clock
        self._out = node.create_publisher(MarkerArray, MARKERS, 50)
        self._cars = [self._scenario.car(car) for car in range(self._scenario.followers + 1)]
        self._size = max(self._scenario.vehicle.length, 0.1)
        self._message: Any = None

    def show(self, frame: Trajectories, step: int) -> None:
        """Publish the one step in `frame`, at this step of the clock, if it is due and watched."""
        if not (self._scenario.due(_RATE, step) and self._out.get_subscription_count()):
            return
        self._message = self._message or self._new_message()
        road, *markers = self._message.markers
        self._clock.write(road.header.stamp, step)
        origin = frame.position.item(0)
        road.pose.position.x = -(origin % (3 * self._size))
        for car, settings in enumerate(self._cars):
            box, label = markers[2 * car : 2 * car + 2]
            away = settings.plant.away and settings.plant.away.cover(frame.time.item())
            for place in box.pose.position, label.pose.position:
                place.x = frame.position.item(car) - origin - box.scale.x / 2
                place.y = self._size if away else 0.0
            share = frame.acceleration.item(car) / (settings.vehicle.max_accel / 2)
            braking, speeding = (min(max(it, 0.0), 0.8) for it in (-share, share))
            box.color.r, box.color.b = 0.9 - speeding, 0.9 - braking
            box.color.g = 0.9 - braking - speeding / 2
            gap = frame.gap.item(car)
            label.text = f"{frame.speed.item(car):.2f}m/s" + f"\n{gap:.2f}m" * math.isfinite(gap)
        self._out.publish(self._message)

    def _new_message(self) -> Any:
        size, road = self._size, Marker(ns="road", type=Marker.LINE_LIST)
        road.header.frame_id, road.scale.x = FRAME, size / 30
        starts = [3 * size * (5 - it) for it in range(_DASHES + len(self._cars))]
        road.points = [Point(x=start + it, y=size / 2) for start in starts for it in (0.0, size)]
        markers = [road]
        for car, settings in enumerate(self._cars):
            box = Marker(header=road.header, ns="cars", id=car, type=Marker.CUBE)
            box.scale.x = max(settings.vehicle.length, size / 10)
            box.scale.y, box.scale.z, box.pose.position.z = 0.45 * size, 0.35 * size, 0.175 * size
            label = Marker(header=road.header, ns="labels", id=car, type=Marker.TEXT_VIEW_FACING)
            label.scale.z, label.pose.position.z = size / 6, 0.7 * size
            markers += [box, label]
        for it in markers:
            it.color.r = it.color.g = it.color.b = it.color.a = 1.0
        return MarkerArray(markers=markers)
