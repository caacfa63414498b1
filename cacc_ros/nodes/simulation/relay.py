"""The node that stands in for the radio."""

import heapq
import itertools
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray

from cacc_ros.control.signals import beacon_of
from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.msg import Beacon, MotionBeacon, StateBeacon, Step
from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE, SENSED, STEP, PlatoonNode
from cacc_ros.nodes.beacons import write_beacon
from cacc_ros.nodes.running import graph
from cacc_ros.nodes.running.graph import SimulationOptions, namespace
from cacc_ros.nodes.running.report import Report
from cacc_ros.settings.declaration import updated
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.radio.link import Link, check_link, falsified
from cacc_ros.sim.radio.network import Links, counted

_STAMP = slice(4, 12)  # in the bytes of each kind of message
_MOST_UNPAIRED = 1000
_TOPICS = {
    Beacon: ("v2v/out", "v2v/in"),
    MotionBeacon: (graph.MOTION_OUT, graph.MOTION_IN),
    StateBeacon: (graph.STATE_OUT, graph.STATE_IN),
}
_Fate = list[tuple[int, int]]  # the steps in which a beacon arrives, each with the car


class RelayNode(PlatoonNode[SimulationOptions]):
    """Drops and delays each car's beacons on their way to the next, and the leader's to all.

    A `MotionBeacon` and a `StateBeacon` share the fate of the plain beacon that goes with them.
    """

    def __init__(self, **node_arguments: Any) -> None:
        live = {"link.loss": self._set_loss}
        super().__init__("relay", SimulationOptions(), live, **node_arguments)
        scenario, experiment = self.scenario, prepare(self.scenario)
        cars, tells = range(1, scenario.followers + 1), experiment.hears_leader
        self._links = {
            car: Links(
                scenario,
                experiment.radio_traces,
                0,
                car,
                tells and experiment.follower(car).hears_leader,
            )
            for car in cars
        }
        self._lanes = Lanes(scenario)
        self._kinds: list[Any] = (
            [Beacon] + [MotionBeacon] * scenario.on_trail + [StateBeacon] * tells
        )
        self._outputs: dict[tuple[int, str], Any] = {}
        for car, links in self._links.items():
            for kind in self._kinds:
                source, sink = _TOPICS[kind]
                self._offer(kind, car, sink)
                take = partial(self._on_beacon, car - 1, kind)
                self.listen(kind, f"{namespace(car - 1)}/{source}", take, raw=True)
            if links.leader:
                self._offer(StateBeacon, car, graph.LEADER_IN)
        self._taken: list[tuple[int, Any, bytes]] = []  # and not yet sent on their way
        self._unpaired: dict[tuple[int, Any, bytes], _Fate] = {}
        self._in_flight: list[tuple[int, int, int, str, bytes]] = []  # a heap, by step of arrival
        self._order = itertools.count()
        self._forwarded = [0] * (len(cars) + 1)
        self._totals = None
        self._positions, self._placed = [0.0] * (len(cars) + 1), -1  # and the step of those
        if scenario.needs_distances:
            self.listen(Float64MultiArray, graph.POSITIONS, self._on_positions)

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
        report.beacons = self._totals
        if self._cue is not None:
            report.waiting_for.append(f"{self._owed} beacons")
        return report

    def _offer(self, kind: Any, car: int, topic: str) -> None:
        self._outputs[car, topic] = self.advertise(kind, f"{namespace(car)}/{topic}", BEST_EFFORT)

    def _set_loss(self, loss: float) -> None:
        if self.scenario.link.file:
            raise InputError("link.loss has no effect while link.file is replayed")
        changed = updated(self.scenario, {"link.loss": loss})
        for car in self._links:
            check_link(changed.car(car).link)
        self.scenario = changed
        for car, links in self._links.items():
            links.set_loss(changed.car(car).link)

    def _on_positions(self, message: Float64MultiArray) -> None:
        if len(message.data) == len(self._positions) + 1:
            self._placed, self._positions = int(message.data[0]), list(message.data[1:])
            self._send_on()

    def _on_beacon(self, sender: int, kind: Any, data: bytes) -> None:
        if (gain := self.scenario.car(sender).faults.beacon_gain) != 1:
            message = deserialize_message(data, kind)
            beacon = message if kind is Beacon else message.beacon
            write_beacon(beacon, falsified(beacon_of(beacon, 0.0), gain))
            data = serialize_message(message)
        self._taken.append((sender, kind, data))
        self._send_on()

    def _send_on(self) -> None:
        if self.options.lockstep and self.scenario.needs_distances and self._placed < self._step:
            return
        for sender, kind, data in self._taken:
            fates = {_TOPICS[kind][1]: self._shared_fate(sender, kind, data[_STAMP])}
            if kind is StateBeacon and sender == 0:
                fates[graph.LEADER_IN] = self._draw_fate(0, by_leaders_link=True)
            for topic, fate in fates.items():
                for arrival, car in fate:
                    heapq.heappush(self._in_flight, (arrival, next(self._order), car, topic, data))
        self._owed -= len(self._taken)
        self._taken.clear()
        self._pass_cue_on()

    def _shared_fate(self, sender: int, kind: Any, stamp: bytes) -> _Fate:
        """Whichever kind comes first draws it."""
        fate = self._unpaired.pop((sender, kind, stamp), None)
        if fate is None:
            fate = self._draw_fate(sender)
            self._unpaired |= {(sender, it, stamp): fate for it in self._kinds if it is not kind}
            while len(self._unpaired) > _MOST_UNPAIRED + len(
                self._outputs
            ):  # some send only plain ones
                del self._unpaired[next(iter(self._unpaired))]
        return fate

    def _draw_fate(self, sender: int, by_leaders_link: bool = False) -> _Fate:
        sent = self._step if self.options.lockstep else self.step_clock.now(self._phase)
        if self._origin is None:
            self._origin = sent
        time = (sent - self._origin) * self.scenario.dt
        order, fate = self._lanes.at(sent - self._origin), []
        for car, links in self._links.items():
            link: Link | None = links.ahead if order.sender[car] == sender else None
            hears = order.hears[car]
            if by_leaders_link:
                link, hears = links.leader, order.hears_leader(car)
            if link:
                distance = self._positions[sender] - self._positions[car]
                fate += [(sent + it, car) for it in link.send(time, hears, distance) if it]
        return fate

    def _deliver(self, step: int) -> None:
        while self._in_flight and self._in_flight[0][0] <= step:
            _, _, car, topic, data = heapq.heappop(self._in_flight)
            self._outputs[car, topic].publish(data)
            self._forwarded[car] += 1
        self._totals = counted(list(self._links.values()))

    def _on_cue(self, cue: Step) -> None:
        self._cue = cue
        self._pass_cue_on()

    def _pass_cue_on(self) -> None:
        if self._cue is None or self._owed > 0:
            return
        cue, self._cue, self._step = self._cue, None, self._cue.step
        self._deliver(self._step)
        rates = (self.scenario.car(it).link.rate for it in self._links)
        self._owed = len(self._kinds) * sum(self.scenario.due(it, self._step) for it in rates)
        cue.inputs = [a + b for a, b in zip(cue.inputs, self._forwarded, strict=True)]
        self._cue_out.publish(cue)
