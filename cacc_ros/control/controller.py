"""A law together with the observer that it reads."""

import math
from abc import abstractmethod
from typing import Final

from cacc_ros.control.convoy import Convoy
from cacc_ros.control.estimation.estimator import Estimator
from cacc_ros.control.estimation.observer import Observer
from cacc_ros.control.history import History
from cacc_ros.control.law import Law, Situation
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.signals import known
from cacc_ros.control.spacing import Spacing
from cacc_ros.settings.scenario import Scenario


class Controller:
    """In each step, its `observer` has been given beacons and samples before it commands."""

    def __init__(self, observer: Observer) -> None:
        self.observer: Final = observer
        # What its commands will approach within a headway or so. NaN if it cannot tell.
        self.forecast = math.nan

    @abstractmethod
    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        """This step's acceleration, in m/s²."""


class Situated(Controller):
    """Shows a `Law` its situation. `applied` holds the commands so far."""

    def __init__(
        self, scenario: Scenario, applied: History, law: Law, convoy: Convoy | None
    ) -> None:
        estimator = Estimator(scenario, applied, law.uses_radio())
        super().__init__(estimator)
        self._estimator: Final = estimator
        self._applied: Final = applied
        self._law: Final = law
        self._convoy: Final = convoy if law.uses_leader() else None
        self._dt = scenario.dt

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        estimator, now = self._estimator, Situation()
        own, x = estimator.own_motion(), estimator.error_state(spacing)
        now.dt, now.lag = self._dt, spacing.lag
        now.headway, now.standstill = spacing.headway, spacing.standstill
        now.speed, now.acceleration, now.error, now.error_rate = own[1], own[2], x[0], x[1]
        now.gap, now.predecessor_speed, now.predecessor_acceleration = estimator.motion_ahead()
        if not estimator.ready():
            now.gap = spacing.standstill + spacing.headway * now.speed
        now.last_command = self._applied.ago(0)
        now.predecessor_command, now.packet_age = inbox.nu, inbox.age()
        now.linked = inbox.linked()
        if self._convoy is not None:
            _show_leader(now, self._convoy)
        return self._law.command(now)


def _show_leader(now: Situation, convoy: Convoy) -> None:
    leader, ahead, parted = convoy.leader, convoy.ahead, convoy.parted()
    now.linked, now.follows_leader = now.linked and convoy.linked(), ahead.of_leader
    now.leader_speed, now.leader_acceleration = leader.speed(), leader.acceleration
    now.leader_command, now.leader_packet_age = leader.inbox.nu, leader.inbox.age()
    if known(ahead.distance) and ahead.inbox.linked():
        spare = ahead.spare + parted + now.gap - now.standstill
        now.leader_distance = ahead.distance + parted + now.gap
        now.leader_error = spare - (ahead.headway + now.headway) * now.leader_speed
