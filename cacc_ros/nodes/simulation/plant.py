"""The node that stands in for the cars and their sensors."""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from cacc_ros.control.safety.comfort import stopping_deceleration
from cacc_ros.files.experiments import prepare
from cacc_ros.msg import Step, Throttle
from cacc_ros.nodes.base import RELIABLE, SENSED
from cacc_ros.nodes.running.graph import WorldOptions, namespace, platoon_graph
from cacc_ros.nodes.running.report import Report
from cacc_ros.nodes.simulation.sensor_topics import SensorTopics
from cacc_ros.nodes.simulation.track_topics import TrackTopics
from cacc_ros.nodes.simulation.world import WorldNode
from cacc_ros.sim.cars.sensors import Sensors
from cacc_ros.sim.clock import Tick
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.recording import snapshot
from cacc_ros.sim.track.plant import TrackPlant
from cacc_ros.sim.trajectories import with_poses


class PlantNode(WorldNode[WorldOptions]):
    """Throttle in; radar, IMU, odometry and /clock out, until the scenario is over."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("plant", WorldOptions(), **node_arguments)
        experiment = prepare(self.scenario)
        self._last_step = experiment.steps
        self._track = TrackPlant(self.scenario, experiment.track, 0) if experiment.track else None
        speed = float(experiment.profile.speed_at(0))
        self._plant = self._track.straight if self._track else Plant(self.scenario, speed)
        self._origin = 0  # the clock's step at the plant's step 0
        self._started = False

        cars = range(self.scenario.followers + 1)
        self._on_track = [
            TrackTopics(self, car, self._step_if_answered) for car in cars if self._track
        ]
        self._topics: Sequence[SensorTopics] = self._on_track or [
            SensorTopics(self, it) for it in cars
        ]
        self._inboxes: list[deque[tuple[int, float, float]]] = [deque(maxlen=1000) for _ in cars]
        self._cars = [self.scenario.car(car) for car in cars]
        self._sensors = [Sensors(self._cars[car], 0, car) for car in cars]
        self._longest_delay = max(car.delay for car in self._plant.cars)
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
            straight_on = (car for car, it in enumerate(self._on_track) if not it.turns)
            report.waiting_for += [f"{namespace(car)}/turn" for car in straight_on]
        return report

    def unsettled_frames(self) -> int:
        # A frame's command can still change for as long as it is pending.
        return 0 if self.finished or self.options.lockstep else self._longest_delay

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
        self._step_if_answered()

    def _step_if_answered(self) -> None:
        if self.options.lockstep and all(self._inboxes) and all(it.turns for it in self._on_track):
            # One round beyond the end, by which the relay has counted the last beacons.
            self.finished = self._plant.step == self._last_step
            if not self.finished:
                self._advance()
                self._publish()

    def _advance(self) -> None:
        """Step on. A command acts at its stamp plus the delay, however late within that it came."""
        now, cars = int(self._plant.step), self._plant.cars
        for number, inbox in enumerate(self._inboxes):
            car, scenario = cars[number], self._cars[number]
            while inbox and inbox[0][0] <= now:
                step, car.command, headway = inbox.popleft()
                if 0 < headway < math.inf:
                    car.headway = headway
                self._deadlines[number] = step + scenario.plant.command_timeout / scenario.dt
                self._backdate(number, now - step)
            if now > self._deadlines[number]:
                self.complain(f"{namespace(number)} sends no commands, so its car brakes")
                car.command, self._deadlines[number] = -stopping_deceleration(scenario), math.inf
        frame = snapshot(self._plant)
        if self._track:
            frame = with_poses(frame, [self._track.poses])
            for number, topics in enumerate(self._on_track):
                if topics.turns:
                    self._track.curvatures[number] = topics.turns.pop()
        self.add_frame(frame._replace(command=frame.command.copy()), self._origin + now)
        (self._track or self._plant).advance()

    def _backdate(self, number: int, steps: int) -> None:
        """The car's command was meant for so many steps ago."""
        car = self._plant.cars[number]
        for age in range(min(steps, car.delay)):
            car.commands.rewrite(age, car.command)
        for age in range(min(steps, self._longest_delay, len(self.frames))):
            self.frames[-1 - age].command[0, number] = car.command
        self._late_commands += steps > car.delay

    def _publish(self) -> None:
        step = self._origin + self._plant.step
        self.publish_clock(step)
        tick = Tick(self._plant.clock, self._plant.step)
        if not self._track:
            self._sense_ahead(tick, step)
        elif self._track.sense(tick):
            for sensors, topics in zip(self._track.sensors, self._on_track, strict=True):
                topics.publish_all(sensors, step - sensors.delay)
        if self.options.lockstep:
            self._cue_out.publish(Step(step=step, inputs=[it.inputs for it in self._topics]))

    def _sense_ahead(self, tick: Tick, step: int) -> None:
        for car, sensors, topics in zip(self._plant.cars, self._sensors, self._topics, strict=True):
            if sensors.sample(car, tick):
                topics.publish(sensors.samples, step - sensors.delay)
