"""The bridge to Gazebo: wheel torques and turns in; each car's lidar, IMU and odometry out."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from std_msgs.msg import Float64

from cacc_ros.arrays import Array
from cacc_ros.errors import RunError
from cacc_ros.files.experiments import prepare
from cacc_ros.gazebo.adaptation import TORQUE_TOPIC, refuse_a_track
from cacc_ros.gazebo.drivetrain import drivetrain
from cacc_ros.gazebo.installation.choice import find_gazebo
from cacc_ros.gazebo.server import Order, Server, Sight
from cacc_ros.gazebo.video import FRAME_RATE, Video
from cacc_ros.gazebo.world.files import Kind, world_sdf
from cacc_ros.gazebo.world.track import meshes
from cacc_ros.msg import Step, Throttle, Turn
from cacc_ros.nodes.base import RELIABLE, SENSED
from cacc_ros.nodes.clock import steady_clock
from cacc_ros.nodes.gazebo.ros_gz import RosGz
from cacc_ros.nodes.gazebo.topics import CarTopics, CircuitTopics, RoadTopics
from cacc_ros.nodes.running.graph import GazeboOptions, gazebo_graph, namespace
from cacc_ros.nodes.running.report import Report
from cacc_ros.nodes.simulation.world import WorldNode
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.track.survey import Survey
from cacc_ros.sim.trajectories import Trajectories, with_poses

_CATCHING_UP = 0.1  # s that a paced run may make up, as after a pause


class GazeboNode(WorldNode[GazeboOptions]):
    """Takes a step once every car has answered the last, so load only slows simulated time."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("gazebo", GazeboOptions(), **node_arguments)
        experiment, numbers = prepare(self.scenario), range(self.scenario.followers + 1)
        cars = [self.scenario.car(it) for it in numbers]
        self._step, self._last_step = 0, experiment.steps
        self._survey = Survey(self.scenario, experiment.track) if experiment.track else None
        kind = CircuitTopics if experiment.track else RoadTopics
        self._topics: list[CarTopics] = [kind(self, it) for it in numbers]
        self._drivetrains = [drivetrain(self.scenario, it) for it in numbers]
        # Where no command acts at once, Gazebo takes its next step while the nodes take theirs.
        self._overlaps = all(it.delayed for it in self._drivetrains)
        self._torques, self._curvatures = [0.0] * len(cars), [0.0] * len(cars)
        self._commands, self._accelerations, self._speeds = np.zeros((3, len(cars)))
        self._headways = np.array([it.controller.headway for it in cars])
        self._standstills = np.array([it.controller.standstill for it in cars])
        self._lengths = np.array([it.vehicle.length for it in cars])
        self._cue_out = self.advertise(Step, SENSED, RELIABLE)
        self._answers: list[str] = []
        for car in numbers:
            self._expect(Float64, car, TORQUE_TOPIC, self._on_torque)
            self._expect(Throttle, car, "throttle", self._on_throttle)
            if experiment.track:
                self._expect(Turn, car, "turn", self._on_turn)
        self._awaited: set[str] = set()
        self._due = 0.0  # when a paced run may take its next step

        self._failure: RunError | None = None
        self._video: Video | None = None
        if self.options.ros_gz:
            refuse_a_track(self.scenario, "the world of ros_gz")
        self._server = RosGz(self, self._go_on) if self.options.ros_gz else self._serve(experiment)
        self._server.send([Order()] * len(cars), *self._wanted(0))
        # Here `cacc run` still has patience with a server that is slow to start.
        self._sight = self._server.receive() if isinstance(self._server, Server) else None
        self.call_roll(gazebo_graph(self.scenario, self.options))
        self.when_ready(self._start)

    def missing(self) -> list[str]:
        return super().missing() or (
            self._server.missing() if isinstance(self._server, RosGz) else []
        )

    def report(self) -> Report:
        report = super().report()
        report.failure = self._failure
        report.waiting_for += sorted(self._awaited)
        report.paused = self._sight is None and not report.waiting_for
        if isinstance(self._server, RosGz):
            report.late_commands = self._server.late_commands
        return report

    def destroy_node(self) -> None:
        self._server.close()
        with suppress(RunError):  # the run was cut short, and says why
            self._finish_video()
        super().destroy_node()

    def _serve(self, experiment: Experiment) -> Server:
        options, gazebo = self.options, find_gazebo(self.options.classic)
        if gazebo.is_classic:
            refuse_a_track(self.scenario, gazebo.name)
        kind: Kind = "classic" if gazebo.is_classic else "current"
        watched = bool(options.gui or options.video)
        world = world_sdf(experiment, self.scenario, kind, watched)
        return Server(gazebo, world, meshes(experiment, self.scenario, watched), options.gui)

    def _expect(self, kind: Any, car: int, name: str, take: Any) -> None:
        self._answers.append(topic := f"{namespace(car)}/{name}")
        self.listen(kind, topic, partial(self._on_answer, topic, partial(take, car)))

    def _start(self) -> None:
        if self.options.video:
            rate = min(FRAME_RATE, self.scenario.controller.rate)
            self._video = Video(self.options.video, rate, find_gazebo())
        if self._sight:
            self._publish(self._sight)
        self.create_timer(min(self.scenario.dt / 2, 0.01), self._go_on, clock=steady_clock(self))

    def _on_answer(self, topic: str, take: Any, message: Any) -> None:
        take(message)
        self._awaited.discard(topic)
        self._go_on()

    def _on_torque(self, car: int, torque: Float64) -> None:
        self._torques[car] = torque.data

    def _on_turn(self, car: int, turn: Turn) -> None:
        self._curvatures[car] = turn.curvature

    def _on_throttle(self, car: int, throttle: Throttle) -> None:
        self._commands[car] = throttle.acceleration
        self._headways[car] = throttle.headway or self._headways[car]

    def _go_on(self) -> None:
        early = self.options.paced and time.monotonic() < self._due
        if not (self.finished or self._failure or self._awaited or early):
            try:
                self._take_step()
            except RunError as error:  # which the executor would print with its traceback
                self._failure = error

    def _take_step(self) -> None:
        if self._step == self._last_step and self._sight:
            # One round beyond the end, by which the relay has counted the last beacons.
            self._finish_video()
            self.finished = True
            return
        if self._sight:
            self._drive(self._sight)
        self._sight = self._server.receive()
        if self._sight:
            self._publish(self._sight)

    def _drive(self, sight: Sight) -> None:
        self.add_frame(self._frame(sight), self._step)
        if self._video and sight.picture:
            self._video.add(sight.picture)
        for car, it in enumerate(self._drivetrains):
            it.ask(self._torques[car], self._curvatures[car])
        if not self._overlaps:
            self._send(sight)
        self._step += 1
        self._due = max(self._due + self.scenario.dt, time.monotonic() - _CATCHING_UP)

    def _send(self, sight: Sight) -> None:
        cars = zip(self._drivetrains, sight.cars, strict=True)
        self._server.send([it.order(car.speed) for it, car in cars], *self._wanted(self._step + 1))

    def _wanted(self, step: int) -> tuple[bool, bool]:
        """Whether that step needs scans, and whether a picture."""
        filmed = bool(self.options.video) and self.scenario.due(FRAME_RATE, step)
        return any(it.scans_in(step) for it in self._topics), filmed

    def _publish(self, sight: Sight) -> None:
        if self._overlaps:
            self._send(sight)
        speeds = np.array([car.speed for car in sight.cars])
        self._accelerations, self._speeds = (speeds - self._speeds) / self.scenario.dt, speeds
        self._awaited = set(self._answers)
        self.publish_clock(self._step)
        for topics, car, felt in zip(self._topics, sight.cars, self._accelerations, strict=True):
            topics.publish(self._step, car, float(felt))
        self._cue_out.publish(Step(step=self._step, inputs=[it.inputs for it in self._topics]))

    def _frame(self, sight: Sight) -> Trajectories:
        if self._survey is None:
            return self._along(np.array([car.x for car in sight.cars]) + self._lengths / 2)
        self._survey.take(poses := [car.pose for car in sight.cars])
        return with_poses(self._along(np.array(self._survey.positions)), [poses])

    def _along(self, position: Array) -> Trajectories:
        gap = np.append(np.nan, (position - self._lengths)[:-1] - position[1:])
        error = gap - (self._standstills + self._headways * self._speeds)
        curves = np.array([position, self._speeds, self._accelerations, self._commands, gap, error])
        time = np.array([self._step * self.scenario.dt])
        return Trajectories(time, np.arange(len(gap)), *curves[:, None])

    def _finish_video(self) -> None:
        if self._video:
            self._video.finish()
