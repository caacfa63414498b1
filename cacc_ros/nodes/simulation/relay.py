"""The node that stands in for the radio."""

import heapq
import itertools
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.msg import Beacon, Step
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, SENSED, STEP, PlatoonNode
from cacc_ros.nodes.beacons import read_beacon, write_beacon
from cacc_ros.nodes.running.graph import SimulationOptions, namespace
from cacc_ros.nodes.running.report import Report
from cacc_ros.settings.declaration import updated
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.radio.link import Link, check_link, falsified


class RelayNode(PlatoonNode[SimulationOptions]):
    """Drops and delays each car's beacons on their way to the next."""

    def __init__(self, **node_arguments: Any) -> None:
        live = {"link.loss": self._set_loss}
        super().__init__("relay", SimulationOptions(), live, **node_arguments)
        cars = range(1, self.scenario.followers + 1)
        trace = prepare(self.scenario).radio_trace
        self._links = {car: Link(self.scenario, trace, 0, car) for car in cars}
        self._outputs = {
            car: self.advertise(Beacon, f"{namespace(car)}/v2v/in", BEST_EFFORT) for car in cars
        }
        self._lanes = Lanes(self.scenario)
        for car in range(len(cars)):
            self.listen(
                Beacon, f"{namespace(car)}/v2v/out", partial(self._on_beacon, car), raw=True
            )
        self._in_flight: list[tuple[int, int, int, bytes]] = []  # a heap, by step of arrival
        self._order = itertools.count()
        self._forwarded = [0] * (len(cars) + 1)
        self._totals = (0, 0)

        # On the wall clock, cars send in the middle of their step.
        self._phase = 0 if self.get_parameter("use_sim_time").value else 0.5
        self._step = 0
        self._origin: int | None = None  # the step of the first beacon, from which time counts
        self._owed = 0  # lockstep: beacons of the last step that are still on their way here
        self._cue: Any = None
        if self.options.lockstep:
            self.listen(Step, SENSED, self._on_cue)
            self._cue_out = self.advertise(Step, STEP, RELIABLE)
        else:
            self.step_clock.every_step(lambda: self._deliver(self.step_clock.now()), phase=0.1)
        self.answer_roll_call()

    def report(self) -> Report:
        report = super().report()
        report.sent, report.delivered = self._totals
        if self._cue is not None:
            report.waiting_for.append(f"{self._owed} beacons")
        return report

    def _set_loss(self, loss: float) -> None:
        if self.scenario.link.file:
            raise InputError("link.loss has no effect while link.file is replayed")
        changed = updated(self.scenario, {"link.loss": loss})
        check_link(changed.link)
        self.scenario = changed
        for link in self._links.values():
            link.loss = loss

    def _on_beacon(self, sender: int, beacon: bytes) -> None:
        sent = self._step if self.options.lockstep else self.step_clock.now(self._phase)
        if self._origin is None:
            self._origin = sent
        if (gain := self.scenario.car(sender).faults.beacon_gain) != 1:
            message = deserialize_message(beacon, Beacon)
            write_beacon(message, falsified(read_beacon(message, 0.0), gain))
            beacon = serialize_message(message)
        time = (sent - self._origin) * self.scenario.dt
        order = self._lanes.at(sent - self._origin)
        for car in (it for it in self._links if order.sender[it] == sender):
            for delay in filter(None, self._links[car].send(time, order.hears[car])):
                heapq.heappush(self._in_flight, (sent + delay, next(self._order), car, beacon))
        self._owed -= 1
        self._pass_cue_on()

    def _deliver(self, step: int) -> None:
        while self._in_flight and self._in_flight[0][0] <= step:
            _, _, car, beacon = heapq.heappop(self._in_flight)
            self._outputs[car].publish(beacon)
            self._forwarded[car] += 1
        links = self._links.values()
        self._totals = sum(link.sent for link in links), sum(link.delivered for link in links)

    def _on_cue(self, cue: Step) -> None:
        self._cue = cue
        self._pass_cue_on()

    def _pass_cue_on(self) -> None:
        if self._cue is None or self._owed > 0:
            return
        cue, self._cue, self._step = self._cue, None, self._cue.step
        self._deliver(self._step)
        sending = self.scenario.due(self.scenario.link.rate, self._step)
        self._owed = len(self._links) if sending else 0
        cue.inputs = [a + b for a, b in zip(cue.inputs, self._forwarded, strict=True)]
        self._cue_out.publish(cue)
