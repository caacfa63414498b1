"""What the predecessor's engine is told, step by step, as far as its beacons say."""

import numpy as np

from cacc_ros.arrays import Array, History, Indices, Mask, some
from cacc_ros.control.signals import News
from cacc_ros.scenario import Scenario
from cacc_ros.sections import Vehicle
from cacc_ros.settings import declarations

_LAGS, _DELAYS = (declarations(Vehicle)[key].within for key in ("lag", "delay"))


class Timeline:
    """The predecessor's commands, placed by when they act. Past its last beacon, a forecast.

    The entry for a step acts together with the follower's own command of that step. So a
    predecessor with another delay looks like one with the follower's.
    """

    def __init__(self, scenario: Scenario, cars: int, length: int) -> None:
        self._scenario = scenario
        self._own_delay = scenario.steps(scenario.vehicle.delay)
        self.lag: Array = np.full(cars, scenario.vehicle.lag)
        self._commands = History(length + scenario.steps(_DELAYS[1]), cars)
        self._step = 0
        self._lead = 0  # entries beyond this step, which a slower predecessor needs
        self._last_known: Array = np.full(cars, -np.inf)
        self._target: Array = np.zeros(cars)
        self._decay: Array = np.ones(cars)

    def ago(self, steps: int) -> Array:
        """The entry of `steps` ago."""
        return self._commands.ago(steps + self._lead)

    def last(self, count: int) -> Array:
        """The entries up to this step's, shaped (cars, count)."""
        return self._commands.last(count + self._lead)[:, :count]

    def is_forecast(self, ago: int) -> Mask:
        """For each car, whether the entry of `ago` steps ago is only a forecast."""
        return self._last_known < self._step - ago

    def advance(self) -> None:
        """Go on to the next step."""
        self._step += 1
        self._extend()

    def receive(self, news: News, count: int) -> None:
        """Rewrite the last `count` entries from a beacon, which repairs what was lost before."""
        to, age, (commands, lag, delay, target, settling, _) = news
        dt, described = self._scenario.dt, lag > 0
        self.lag[to] = np.where(described, np.maximum(lag, _LAGS[0]), self._scenario.vehicle.lag)
        delay = np.floor(delay / dt + 0.5 + 1e-9)
        age = age - described * (delay - self._own_delay)
        self._last_known[to] = self._step - age
        self._target[to] = np.where(settling > 0, target, commands[:, -1])
        self._decay[to] = np.exp(-dt / np.maximum(settling, dt / 10))

        ages = set(age.tolist()) if some(age != age[0]) else {age[0]}
        while self._lead < -min(ages):
            self._lead += 1
            self._extend()
        for steps in ages:
            rows = slice(None) if len(ages) == 1 else age == steps
            self._write(to[rows], commands[rows], int(steps) + self._lead, count + self._lead)

    def _write(self, to: Indices, commands: Array, age: int, count: int) -> None:
        """Of the newest `count` entries, the last `age` follow the beacon's `commands`."""
        window, told = self._commands.last(count).T, max(0, count - age)
        if used := min(told, commands.shape[1]):
            window[told - used : told, to] = commands.T[-used:]
        after = np.arange(age - count + told, age)[:, None] + 1
        target = self._target[to]
        window[told:, to] = target + (commands[:, -1] - target) * self._decay[to] ** after

    def _extend(self) -> None:
        self._commands.push(self._target + (self._commands.ago(0) - self._target) * self._decay)
