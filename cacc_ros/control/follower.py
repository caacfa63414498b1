"""A follower: a control law, with screened inputs and a supervised output."""

import math
from typing import Any, Final

from cacc_ros.control.controller import Controller, Situated
from cacc_ros.control.convoy import Convoy
from cacc_ros.control.driver import Driver
from cacc_ros.control.estimation.learner import Learner
from cacc_ros.control.history import History
from cacc_ros.control.law import Law
from cacc_ros.control.laws.acc import Acc
from cacc_ros.control.laws.consensus import Consensus
from cacc_ros.control.laws.dcacc import DegradedCacc
from cacc_ros.control.laws.flatbed import Flatbed
from cacc_ros.control.laws.hold import Hold
from cacc_ros.control.laws.path import Path
from cacc_ros.control.laws.ploeg import Ploeg
from cacc_ros.control.laws.predictive import Predictive
from cacc_ros.control.laws.switching import Switching
from cacc_ros.control.safety.modes import Mode
from cacc_ros.control.signals import UNNAMED, Beacon, Measurement, State, clip, finite, known
from cacc_ros.control.spacing import Spacing
from cacc_ros.errors import LawError
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import LEADER_LAWS

# Each is a `Law`, or a `Controller` if it needs more of an estimator than a `Situation` holds.
LAWS: Final[dict[str, Any]] = {
    "predictive": Predictive,
    "switching": Switching,
    "hold": Hold,
    "ploeg": Ploeg,
    "dcacc": DegradedCacc,
    "acc": Acc,
    "path": Path,
    "consensus": Consensus,
    "flatbed": Flatbed,
}
_OVERRULED: Final = 0.1  # m/s²


class Follower(Driver):
    """Runs the scenario's built-in law, or the user's `own`.

    `wanted_headway` may be changed between steps. Once `own` has failed, `failure` says how, and
    the car stops.
    """

    def __init__(self, scenario: Scenario, own: Law | None = None) -> None:
        super().__init__(scenario, True)
        settings, vehicle = scenario.controller, scenario.vehicle
        self.wanted_headway = settings.headway
        self.spacing: Final = Spacing(
            self.wanted_headway, settings.standstill, vehicle.lag, scenario.dt
        )
        self.failure: LawError | None = None
        self.hears_leader = own.uses_leader() if own else settings.type in LEADER_LAWS
        self._own, self._convoy = own, Convoy(scenario, True) if self.hears_leader else None
        self._controller = _controller(scenario, self.applied, self.learner, own, self._convoy)
        self.reads_past_commands = self._controller.observer.reads_beacons
        self._fallback_headway, self._demanded = settings.fallback_headway, 0.0
        self._lowest, self._highest = -vehicle.max_decel, vehicle.max_accel

    def restart(self) -> None:
        super().restart()
        self._renew_controller()

    def tell_states(self) -> None:
        super().tell_states()
        self._convoy = self._convoy or Convoy(self.scenario, False)

    def state(self, step: i64) -> State:
        it, convoy = super().state(step), self._convoy
        if convoy is not None:
            gap = convoy.parted() + self._gap()
            it.distance = convoy.ahead.distance + gap + self.scenario.vehicle.length
            it.spare = convoy.ahead.spare + gap - self.spacing.standstill
            it.headway, mode = convoy.ahead.headway + self.spacing.headway, self.supervisor.mode
            it.intact = not (convoy.quiet or mode is Mode.STOPPING or mode is Mode.DISENGAGED)
        return it

    def listen_to(self, predecessor: i64) -> None:
        """Take beacons from this car only, or from any if it is `UNNAMED`."""
        if predecessor != self.inbox.predecessor:
            self.inbox.listen_to(predecessor)
            if self._convoy is not None:
                self._convoy.listen_to(predecessor)
            between = self.index - predecessor - 1 if predecessor != UNNAMED else i64(0)
            self.supervisor.senses.radar.introduce(max(between, 0), self.supervisor.senses.step)

    def receive(self, beacon: Beacon) -> None:
        """Take a beacon, which need not be sound."""
        if self.inbox.accept(beacon) and self._controller.observer.reads_beacons:
            self._controller.observer.receive(beacon, self.inbox.age_on_arrival())
        if beacon.state is not None:
            self.receive_state(beacon.state, False)

    def receive_state(self, state: State, from_leader: bool) -> None:
        """Likewise a state: by the leader's own link, or else by that of the car ahead."""
        if self._convoy is not None:
            self._convoy.receive(state, from_leader)

    def observe(self, samples: Measurement, age: i64) -> None:
        super().observe(samples, age)
        senses = self.supervisor.senses
        if senses.own.misread:
            self._renew_controller()
        if senses.radar.new_car:
            self._controller.observer.meet()
        self._controller.observer.observe(senses.samples, age)

    def step(self) -> float:
        self.inbox.advance()
        if self._convoy is not None:
            self._convoy.advance()
            self.supervisor.leader_lost = self.hears_leader and self._convoy.quiet
        quiet = self.inbox.quiet or self.supervisor.leader_lost
        fallback = self._fallback_headway if quiet else 0.0
        self.spacing.ease(max(self.wanted_headway, fallback))
        return self._apply(self._demand())

    def _gap(self) -> float:
        """As the supervisor has it, which any law has. NaN with no car in sight."""
        senses = self.supervisor.senses
        track, elapsed = senses.radar.tracker.track, float(senses.step - 1 - senses.radar.tracked)
        gap = track.gap + (track.speed - senses.own.speed) * elapsed * self._dt
        return gap if senses.radar.tracker.sees_car else math.nan

    def _demand(self) -> float:
        if self.supervisor.law_failed:
            return math.nan
        try:
            self._demanded = self._controller.command(self.spacing, self.inbox)
        except LawError as failure:
            self.failure, self.supervisor.law_failed = failure, True
            return math.nan
        self._controller.observer.advance()
        if not finite(self._demanded):
            self._renew_controller()
        return self._demanded

    def _forecast(self) -> tuple[float, float]:
        target = self._controller.forecast
        if not known(target):
            return 0.0, 0.0
        obeyed = abs(self.applied.ago(0) - self._demanded) < _OVERRULED
        return clip(target, self._lowest, self._highest), self.spacing.headway if obeyed else 0.0

    def _renew_controller(self) -> None:
        self._controller = _controller(
            self.scenario, self.applied, self.learner, self._own, self._convoy
        )


def _controller(
    scenario: Scenario, applied: History, learner: Learner, own: Law | None, convoy: Convoy | None
) -> Controller:
    if own is not None:
        return Situated(scenario, applied, own, convoy)
    kind = LAWS[scenario.controller.type]
    if kind is Predictive:
        return Predictive(scenario, applied, learner)
    if not issubclass(kind, Law):
        controller: Controller = kind(scenario, applied)
        return controller
    law = kind()
    if law.uses_leader():
        law.params = {**law.params, **scenario.controller.params}
    else:
        law.params = {"kp": scenario.controller.kp, "kd": scenario.controller.kd}
    return Situated(scenario, applied, law, convoy)
