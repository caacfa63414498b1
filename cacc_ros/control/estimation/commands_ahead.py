"""What the predecessor's engine is told, step by step, as far as its beacons say."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.signals import NEVER, Beacon
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import MAX_DELAY, MIN_LAG
from cacc_ros.settings.timing import nearest_step


class CommandsAhead:
    """The predecessor's commands, placed by when they act. Past its last beacon, a forecast.

    The entry for a step acts together with the follower's own command of that step. So a
    predecessor with another delay looks like one with the follower's.
    """

    def __init__(self, scenario: Scenario, length: i64) -> None:
        self._dt = scenario.dt
        self.lag = self._own_lag = scenario.vehicle.lag
        self._own_delay: i64 = scenario.steps(scenario.vehicle.delay)
        self.history: Final = History(length + scenario.steps(MAX_DELAY) + self._own_delay)
        self._step: i64 = 0
        self.lead: i64 = 0  # entries beyond this step, which a slower predecessor needs
        self._last_known: i64 = NEVER
        self._target, self._decay = 0.0, 1.0

    def ago(self, steps: i64) -> float:
        """The entry of `steps` ago."""
        return self.history.ago(steps + self.lead)

    def is_forecast(self, ago: i64) -> bool:
        """Whether the entry of `ago` steps ago is only a forecast."""
        return self._last_known < self._step - ago

    def advance(self) -> None:
        """Go on to the next step."""
        self._step += 1
        self._extend()

    def retime(self, own_delay: i64) -> None:
        """The follower's commands act after so many steps from now on."""
        later, self._own_delay = own_delay - self._own_delay, own_delay
        self._last_known -= later
        self.lead -= later
        while self.lead < 0:
            self.lead += 1
            self._extend()

    def receive(self, beacon: Beacon, age: i64, count: i64) -> None:
        """Rewrite the last `count` entries from a beacon, which repairs what was lost before."""
        told, dt = beacon.commands, self._dt
        self.lag = self._own_lag
        if beacon.lag > 0:
            self.lag = max(beacon.lag, MIN_LAG)
            age -= nearest_step(beacon.delay / dt) - self._own_delay
        self._last_known = self._step - age
        self._target = beacon.target if beacon.settling > 0 else told[-1]
        self._decay = math.exp(-dt / max(beacon.settling, dt / 10))
        while self.lead < -age:
            self.lead += 1
            self._extend()

        age, count = age + self.lead, count + self.lead
        for ago in range(age, min(count, age + len(told))):
            self.history.rewrite(ago, told[age - 1 - ago])
        left = told[-1] - self._target
        if age > count:
            left *= self._decay ** float(age - count)
        unknown = min(age, count)
        for later in range(unknown):
            left *= self._decay
            self.history.rewrite(unknown - 1 - later, self._target + left)

    def _extend(self) -> None:
        self.history.push(self._target + (self.history.ago(0) - self._target) * self._decay)
