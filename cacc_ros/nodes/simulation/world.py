"""What the nodes that simulate the cars share."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray, String

from cacc_ros.files.experiments import Preparer
from cacc_ros.nodes.base import ASSURED, RELIABLE, ROLL_CALL, PlatoonNode
from cacc_ros.nodes.running.graph import POSITIONS, NodeSpec, WorldOptions
from cacc_ros.nodes.running.report import Report
from cacc_ros.nodes.simulation.markers import Markers
from cacc_ros.nodes.simulation.track_markers import TrackMarkers
from cacc_ros.sim.trajectories import Trajectories, joined

Options = TypeVar("Options", bound=WorldOptions)


class WorldNode(PlatoonNode[Options]):
    """Calls the roll, publishes /clock and markers, and reports its frames."""

    def __init__(self, name: str, options: Options, **node_arguments: Any) -> None:
        super().__init__(name, options, {}, **node_arguments)
        self.frames: deque[Trajectories] = deque()  # a step each
        self._min_gap, self._max_error = math.inf, 0.0
        self._absent: set[str] = set()
        self._clock_out = self.create_publisher(Clock, "/clock", QoSProfile(depth=1))
        self._positions_out = None
        if self.scenario.needs_distances:
            self._positions_out = self.advertise(Float64MultiArray, POSITIONS, RELIABLE)
        circuit = Preparer().track(self.scenario)[0] if self.scenario.track.is_set else None
        self._markers = TrackMarkers(self, circuit) if circuit else Markers(self)

    def add_frame(self, frame: Trajectories, step: int) -> None:
        """Take the truth of this step of the clock."""
        self.frames.append(frame)
        self._markers.show(frame, step)
        if self._positions_out:
            self._positions_out.publish(
                Float64MultiArray(data=[float(step), *frame.position[0].tolist()])
            )

    def call_roll(self, graph: Iterable[NodeSpec]) -> None:
        """Count the other nodes of `graph` as missing until they answer."""
        self._absent = {node.full_name for node in graph} - {self.get_fully_qualified_name()}
        self._absent |= {"/recorder"} if self.options.recorded else set()
        self.create_subscription(
            String, ROLL_CALL, lambda name: self._absent.discard(name.data), ASSURED
        )

    def missing(self) -> list[str]:
        return sorted(self._absent) or super().missing()

    def publish_clock(self, step: int) -> None:
        """Say that `step` has begun."""
        clock = Clock()
        self.step_clock.write(clock.clock, step)
        self._clock_out.publish(clock)

    def unsettled_frames(self) -> int:
        """How many of the newest frames may still change."""
        return 0

    def report(self) -> Report:
        report = super().report()
        report.finished = self.finished
        settled = [self.frames.popleft() for _ in range(len(self.frames) - self.unsettled_frames())]
        if settled:
            report.stretch = stretch = joined(settled)
            errors = abs(stretch.spacing_error)
            self._min_gap = np.fmin.reduce(stretch.gap, None, initial=self._min_gap)
            self._max_error = np.fmax.reduce(errors, None, initial=self._max_error)
        return report

    def outcome(self) -> str:
        """One line on the frames reported so far."""
        return f"smallest gap {self._min_gap:.3f} m, largest spacing error {self._max_error:.3f} m"
