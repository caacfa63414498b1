"""A vehicle node's `status` topic, and the same on /diagnostics."""

import math
import time
from collections import deque
from itertools import pairwise
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile

from cacc_ros.control.driver import Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.safety.inbox import FAULTS
from cacc_ros.control.safety.modes import Mode
from cacc_ros.msg import Status
from cacc_ros.nodes.base import PlatoonNode

# In seconds.
_STATUS_PERIOD, _DIAGNOSTICS_PERIOD, _LOSS_WINDOW = 0.5, 1.0, 5.0


class StatusTopics:
    """Call `tick` each time the control loop runs, and `report` after it."""

    def __init__(self, node: PlatoonNode[Any]) -> None:
        self._node, self._scenario = node, node.scenario
        self._status_out = node.create_publisher(Status, "status", QoSProfile(depth=10))
        self._diagnostics_out = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._status = Status(drop_causes=FAULTS)
        self._ticks: list[float] = []
        self._status_step = self._diagnostics_step = -(10**9)
        self._accepted: deque[tuple[int, int]] = deque()  # totals, each with its step

    def tick(self) -> None:
        """Note the time."""
        self._ticks.append(time.monotonic())

    def report(self, step: int, driver: Driver | None, problems: list[str]) -> None:
        """Publish if it is time to, adding to `problems` those that the driver has."""
        mode = driver.supervisor.mode if driver else Mode.DISENGAGED
        changed = mode != self._status.mode
        if not changed and 0 <= (step - self._status_step) * self._scenario.dt < _STATUS_PERIOD:
            return
        status, self._status_step = self._status, step
        self._node.step_clock.write(status.header.stamp, step)
        periods = [then - before for before, then in pairwise(self._ticks)] or [math.nan]
        self._ticks = self._ticks[-1:]
        status.mean_period, status.worst_period = sum(periods) / len(periods), max(periods)
        status.mode = int(mode)
        before, status.problems = status.problems, problems + self._describe(step, driver)
        self._status_out.publish(status)

        if changed or status.problems != before:
            if status.problems and not self._node.options.roll_call:  # simulations stay quiet
                self._node.complain(_headline(status))
        elif 0 <= (step - self._diagnostics_step) * self._scenario.dt < _DIAGNOSTICS_PERIOD:
            return
        self._diagnostics_step = step
        self._diagnostics_out.publish(self._diagnostics(status))

    def _describe(self, step: int, driver: Driver | None) -> list[str]:
        status = self._status
        status.headway = status.loss = math.nan
        status.packet_age, status.accepted, status.dropped = math.inf, 0, [0] * len(FAULTS)
        status.guarding = status.holding = False
        if driver is None:
            return []
        supervisor = driver.supervisor
        problems = supervisor.senses.troubles()
        if isinstance(driver, Follower):
            inbox = driver.inbox
            status.guarding = supervisor.engaged and supervisor.guard.brakes
            status.holding, status.headway = supervisor.standstill.holding, driver.spacing.headway
            status.packet_age, status.accepted = inbox.age(), inbox.accepted
            status.dropped = [inbox.dropped[fault] for fault in FAULTS]
            status.loss = self._loss(step, inbox.accepted)
            if inbox.quiet and status.mode != Mode.CRUISING:
                problems.append("the link is down")
            if driver.failure:
                problems.append("the law has failed")
        return problems

    def _loss(self, step: int, accepted: int) -> float:
        scenario, totals = self._scenario, self._accepted
        if totals and (step < totals[-1][0] or accepted < totals[-1][1]):
            totals.clear()
        totals.append((step, accepted))
        while (step - totals[0][0]) * scenario.dt > _LOSS_WINDOW:
            totals.popleft()
        due = (step - totals[0][0]) * min(1, scenario.link.rate * scenario.dt)
        return max(0.0, 1 - (accepted - totals[0][1]) / due) if due else math.nan

    def _diagnostics(self, status: Status) -> DiagnosticArray:
        level = DiagnosticStatus.WARN if status.problems else DiagnosticStatus.OK
        values = {"mode": Mode(status.mode).name.lower()}
        for name in ("headway", "packet_age", "loss", "mean_period", "worst_period"):
            values[name] = f"{getattr(status, name):.4g}"
        values |= {f"dropped_{it}": str(n) for it, n in zip(FAULTS, status.dropped, strict=True)}
        entry = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if status.mode == Mode.STOPPING else level,
            name=self._node.get_fully_qualified_name(),
            hardware_id=self._node.get_namespace(),
            message=_headline(status),
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        return DiagnosticArray(header=status.header, status=[entry])


def _headline(status: Status) -> str:
    return ": ".join(filter(None, [Mode(status.mode).name.lower(), ", ".join(status.problems)]))
