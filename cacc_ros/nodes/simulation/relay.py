"""The node that stands in for the radio."""

import heapq
import itertools
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from cacc_ros.control.signals import beacon_of
from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.msg import Beacon, MotionBeacon, Step
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, SENSED, STEP, PlatoonNode
from cacc_ros.nodes.beacons import write_beacon
from cacc_ros.nodes.running.graph import MOTION_IN, MOTION_OUT, SimulationOptions, namespace
from cacc_ros.nodes.running.report import Report
from cacc_ros.settings.declaration import updated
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.radio.link import Link, check_link, falsified

_STAMP = slice(4, 12)  # in the bytes of either message
_MOST_UNPAIRED = 1000
_Fate = list[tuple[int, int]]  # the steps in which a beacon arrives, each with the car


class RelayNode(PlatoonNode[SimulationOptions]):
    """Drops and delays each car's beacons on their way to the next.

    A `MotionBeacon` shares the fate of the plain beacon that it holds.
    """

    def __init__(self, **node_arguments: Any) -> None:
        live = {"link.loss": self._set_loss}
        super().__init__("relay", SimulationOptions(), live, **node_arguments)
        cars = range(1, self.scenario.followers + 1)
        trace = prepare(self.scenario).radio_trace
        self._links = {car: Link(self.scenario, trace, 0, car) for car in cars}
        self._lanes = Lanes(self.scenario)
        self._outputs: dict[tuple[int, Any], Any] = {}
        self._pass_on(Beacon, "v2v/out", "v2v/in")
        if self.scenario.on_trail:
            self._pass_on(MotionBeacon, MOTION_OUT, MOTION_IN)
        self._unpaired: dict[tuple[int, Any, bytes], _Fate] = {}
        self._in_flight: list[tuple[int, int, int, Any, bytes]] = []  # a heap, by step of arrival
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

    def _pass_on(self, kind: Any, source: str, sink: str) -> None:
        for car in self._links:
            self._outputs[car, kind] = self.advertise(kind, f"{namespace(car)}/{sink}", BEST_EFFORT)
            take = partial(self._on_beacon, car - 1, kind)
            self.listen(kind, f"{namespace(car - 1)}/{source}", take, raw=True)

    def _set_loss(self, loss: float) -> None:
        if self.scenario.link.file:
            raise InputError("link.loss has no effect while link.file is replayed")
        changed = updated(self.scenario, {"link.loss": loss})
        check_link(changed.link)
        self.scenario = changed
        for link in self._links.values():
            link.loss = loss

    def _on_beacon(self, sender: int, kind: Any, data: bytes) -> None:
        if (gain := self.scenario.car(sender).faults.beacon_gain) != 1:
            message = deserialize_message(data, kind)
            beacon = message if kind is Beacon else message.beacon
            write_beacon(beacon, falsified(beacon_of(beacon, 0.0), gain))
            data = serialize_message(message)
        for arrival, car in self._shared_fate(sender, kind, data[_STAMP]):
            heapq.heappush(self._in_flight, (arrival, next(self._order), car, kind, data))
        self._owed -= 1
        self._pass_cue_on()

    def _shared_fate(self, sender: int, kind: Any, stamp: bytes) -> _Fate:
        """Whichever of the two comes first draws it."""
        fate = self._unpaired.pop((sender, kind, stamp), None)
        if fate is None:
            fate = self._draw_fate(sender)
            if self.scenario.on_trail:
                self._unpaired[sender, MotionBeacon if kind is Beacon else Beacon, stamp] = fate
            if len(self._unpaired) > _MOST_UNPAIRED:  # a sender may know only plain beacons
                del self._unpaired[next(iter(self._unpaired))]
        return fate

    def _draw_fate(self, sender: int) -> _Fate:
        sent = self._step if self.options.lockstep else self.step_clock.now(self._phase)
        if self._origin is None:
            self._origin = sent
        time = (sent - self._origin) * self.scenario.dt
        order = self._lanes.at(sent - self._origin)
        return [
            (sent + delay, car)
            for car in self._links
            if order.sender[car] == sender
            for delay in filter(None, self._links[car].send(time, order.hears[car]))
        ]

    def _deliver(self, step: int) -> None:
        while self._in_flight and self._in_flight[0][0] <= step:
            _, _, car, kind, data = heapq.heappop(self._in_flight)
            self._outputs[car, kind].publish(data)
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
        self._owed = len(self._outputs) if sending else 0
        cue.inputs = [a + b for a, b in zip(cue.inputs, self._forwarded, strict=True)]
        self._cue_out.publish(cue)
