"""A track from above, as markers for RViz and Foxglove."""

from collections import deque
from functools import partial
from typing import Any

from geometry_msgs.msg import Point
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker

from cacc_ros.control.signals import Pose
from cacc_ros.control.steering.geometry import placed
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.poses import read_pose, write_pose
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.nodes.simulation.markers import Markers
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.sim.trajectories import TrackTrajectories, Trajectories

_WALLS_EVERY = 40  # messages, since they are large
_MEMORY = 2.0  # s, of the cars' poses


class TrackMarkers(Markers):
    """The walls and the cars, and where each follower takes its trail and the car ahead to be."""

    frame = "map"

    def __init__(self, node: PlatoonNode[Any], circuit: Circuit) -> None:
        super().__init__(node)
        self._node, self._circuit, self._shown = node, circuit, 0
        self._past: deque[tuple[int, Trajectories]] = deque(maxlen=self._scenario.steps(_MEMORY))
        self._beliefs: list[tuple[Any, Any]] = []

    def show(self, frame: Trajectories, step: int) -> None:
        self._past.append((step, frame))
        super().show(frame, step)

    def _new_road(self) -> Any:
        road = self._marker("walls", 0, Marker.LINE_LIST, (0.8, 0.8, 0.8), self._size / 10)
        if walls := self._circuit.walls:
            ends = zip(walls.starts.tolist(), walls.ends.tolist(), strict=True)
            road.points = [Point(x=it.real, y=it.imag) for face in ends for it in face]
        for car in range(1, len(self._cars)):
            trail = self._marker("trails", car, Marker.LINE_STRIP, (0.2, 0.9, 0.3), self._size / 20)
            tracked = self._marker("tracked", car, Marker.ARROW, (1.0, 0.7, 0.0), self._size / 8)
            tracked.scale.x, tracked.pose.position.z = self._size / 2, 0.45 * self._size
            trail.action = tracked.action = Marker.DELETE
            self._beliefs.append((trail, tracked))
            topic = f"{namespace(car)}/trail"
            self._node.create_subscription(Path, topic, partial(self._on_trail, car), RELIABLE)
        return road

    def _surroundings(self, frame: Trajectories) -> list[Any]:
        self._shown += 1
        walls = [self._road] * bool(self._shown % _WALLS_EVERY == 1 and self._circuit.walls)
        return [*walls, *(it for pair in self._beliefs for it in pair)]

    def _middle(self, frame: Trajectories, car: int) -> Pose:
        settings = self._cars[car]
        return placed(_axle(frame, car), (settings.nose - settings.vehicle.length / 2, 0.0, 0.0))

    def _width(self, car: int) -> float:
        return self._cars[car].body.width

    def _on_trail(self, car: int, path: Path) -> None:
        step = round(self._clock.steps(path.header.stamp.sec, path.header.stamp.nanosec))
        frame = next((it for at, it in reversed(self._past) if at <= step), self._past[-1][1])
        poses = [placed(_axle(frame, car), read_pose(it.pose)) for it in path.poses]
        trail, tracked = self._beliefs[car - 1]
        trail.action = tracked.action = Marker.ADD if poses else Marker.DELETE
        trail.points = [Point(x=x, y=y) for x, y, _ in poses]
        if poses:
            write_pose(tracked.pose, poses[-1])


def _axle(frame: Trajectories, car: int) -> Pose:
    assert isinstance(frame, TrackTrajectories)
    return frame.x.item(car), frame.y.item(car), frame.heading.item(car)
