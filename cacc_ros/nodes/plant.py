"""The node that stands in for the cars and their sensors."""

import math
from collections import deque
from functools import partial
from typing import Any

import numpy as np

from cacc_ros.control.supervisor import stopping_deceleration
from cacc_ros.files.experiments import prepare
from cacc_ros.msg import Step, Throttle
from cacc_ros.nodes.base import RELIABLE, SENSED
from cacc_ros.nodes.graph import WorldOptions, namespace, platoon_graph
from cacc_ros.nodes.report import Report
from cacc_ros.nodes.sensor_topics import SensorTopics
from cacc_ros.nodes.world import WorldNode
from cacc_ros.sim.plant import Plant, per_car
from cacc_ros.sim.sensors import Sensors


class PlantNode(WorldNode[WorldOptions]):
    """Throttle in; radar, IMU, odometry and /clock out, until the scenario is over."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("plant", WorldOptions(), **node_arguments)
        experiment = prepare(self.scenario)
        self._last_step = experiment.steps
        self._plant = Plant(self.scenario, experiment.profile.speed_at(0), runs=1)
        self._sensors = Sensors(self.scenario, runs=[0])
        self._origin = 0  # the clock's step at the plant's step 0
        self._started = False

        cars = range(self.scenario.followers + 1)
        self._topics = [SensorTopics(self, car) for car in cars]
        self._inboxes: list[deque[tuple[int, float, float]]] = [deque(maxlen=1000) for _ in cars]
        self._held = np.zeros((len(cars), 1))
        self._headways = per_car(self.scenario, lambda car: car.controller.headway)
        self._cars = [self.scenario.car(car) for car in cars]
        self._deadlines = [math.inf for _ in cars]  # the step by which a command is due
        self._late_commands = 0
        for car in cars:
            self.listen(Throttle, f"{namespace(car)}/throttle", partial(self._on_throttle, car))
        if self.options.lockstep:
            self._cue_out = self.advertise(Step, SENSED, RELIABLE)
        if self.options.roll_call:
            self.call_roll(platoon_graph(self.scenario))
        self.when_ready(self._start)

    def report(self) -> Report:
        report = super().report()
        report.late_commands = self._late_commands
        if self.options.lockstep and self._started:
            silent = (car for car, inbox in enumerate(self._inboxes) if not inbox)
            report.waiting_for += [f"{namespace(car)}/throttle" for car in silent]
        return report

    def unsettled_frames(self) -> int:
        # A frame's command can still change for as long as it is pending.
        return 0 if self.finished or self.options.lockstep else len(self._plant.pending)

    def _start(self) -> None:
        self._started = True
        if self.options.lockstep:
            self._publish()
        else:
            self.step_clock.every_step(self._on_timer, phase=0.1)
            self._origin = self.step_clock.now()
            self._publish()

    def _on_timer(self) -> None:
        now = self.step_clock.now() - self._origin
        while self._plant.step < min(now, self._last_step):
            self._advance()
            self._publish()
        self.finished = self._plant.step == self._last_step

    def _on_throttle(self, car: int, throttle: Throttle) -> None:
        if not self._started or self.finished:
            return
        stamp = throttle.header.stamp
        step = round(self.step_clock.steps(stamp.sec, stamp.nanosec)) - self._origin
        if not self.options.lockstep:
            now = self.step_clock.now() - self._origin
            step = step if 0 <= step <= now + 1 else now  # no stamp, or from another clock
        command = throttle.acceleration
        if not math.isfinite(command):
            command = -stopping_deceleration(self._cars[car])
        self._inboxes[car].append((step, command, throttle.headway))

        if self.options.lockstep and all(self._inboxes):
            # One round beyond the end, by which the relay has counted the last beacons.
            self.finished = self._plant.step == self._last_step
            if not self.finished:
                self._advance()
                self._publish()

    def _advance(self) -> None:
        """Step on. A command acts at its stamp plus the delay, however late within that it came."""
        now, pending = self._plant.step, self._plant.pending
        for car, inbox in enumerate(self._inboxes):
            while inbox and inbox[0][0] <= now:
                step, self._held[car], headway = inbox.popleft()
                if 0 < headway < math.inf:
                    self._headways[car] = headway
                self._deadlines[car] = (
                    step + self._cars[car].plant.command_timeout / self.scenario.dt
                )
                for age in range(min(now - step, len(pending))):
                    pending[-1 - age][car] = self._held[car]
                self._late_commands += int(now - step > self._plant.delays[car, 0])
            if now > self._deadlines[car]:
                self.complain(f"{namespace(car)} sends no commands, so its car brakes")
                self._held[car], self._deadlines[car] = (
                    -stopping_deceleration(self._cars[car]),
                    math.inf,
                )
        frame = self._plant.advance(self._held.copy(), self._headways[1:])
        self.add_frame(frame, self._origin + now)

    def _publish(self) -> None:
        step = self._origin + self._plant.step
        self.publish_clock(step)
        if samples := self._sensors.sample(self._plant):
            for topics in self._topics:
                topics.publish(samples, step - self._sensors.delay)
        if self.options.lockstep:
            self._cue_out.publish(Step(step=step, inputs=[it.inputs for it in self._topics]))
