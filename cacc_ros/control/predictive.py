"""The predictive controller: the paper's gain, on both cars as they will be when it acts."""

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.design import nominal_design
from cacc_ros.control.estimator import ACCELERATION, COMMAND, OFFSET, error_map
from cacc_ros.control.law import FilteredLaw
from cacc_ros.control.model import car_step
from cacc_ros.scenario import Scenario

# The follower aims for this many headways times its acceleration less gap, in s. That lead widens
# the margin of string stability at low frequencies, and leaves more room while braking.
_LEAD = 0.1


class _Lookahead:
    """`gain @ (position, speed, acceleration)` of a car after some more steps, for each lag."""

    def __init__(self, gain: Array, lag: Array, dt: float, max_steps: int) -> None:
        self.lag = lag
        A, B = car_step(lag, dt)
        rows = [np.tile(gain, (len(lag), 1))]
        for _ in range(max_steps):
            rows.append(np.einsum("ci,cij->cj", rows[-1], A))
        self._on_state = np.array(rows)
        self._on_commands = np.einsum("nci,ci->cn", self._on_state[::-1], B)
        self._on_offset = np.cumsum(self._on_commands[:, ::-1], axis=1).T

    def after(self, state: Array, commands: Array, offset: Array) -> Array:
        """Starting from `state`, with `commands` to act, each raised by `offset`."""
        steps = commands.shape[1]
        value: Array = np.einsum("ic,ci->c", state[:3], self._on_state[steps])
        if steps:
            value += np.einsum("cn,cn->c", commands, self._on_commands[:, -steps:])
            value += offset * self._on_offset[steps - 1]
        return value


class Predictive(FilteredLaw):
    """Carries the filter's estimate over both delays, on known commands and then on a forecast.

    It needs no loss rate: one beacon repairs what was lost before it, and radar fills in the rest.
    """

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._F, self._L = nominal_design(scenario).gains
        self._delay = scenario.steps(scenario.vehicle.delay)
        of_own, standstill = error_map(scenario)
        of_own[ACCELERATION, 0] += _LEAD * scenario.controller.headway
        self._at_standstill = standstill @ self._F
        # The follower's position counts from the time of the estimate, as the gap does.
        self._moved = np.array([[0], [1], [1]])
        self._own = self._lookahead(of_own @ self._F, np.full(cars, scenario.vehicle.lag))
        self._ahead = self._lookahead(self._F, self.estimator.lag_ahead)
        self._target: Array = np.zeros(cars)

    def forecast(self) -> tuple[Array, float]:
        # In closed loop the command is the predecessor's, through a lag of one headway.
        return self._target, self.scenario.controller.headway

    def _command(self) -> Array:
        estimator = self.estimator
        if not estimator.ready:
            return self._target
        if self._ahead.lag is not estimator.lag_ahead:
            self._ahead = self._lookahead(self._F, estimator.lag_ahead)
        own, ahead, steps = estimator.own, estimator.ahead, estimator.age + self._delay

        # What the radar has shown of the forecast's error is taken to last.
        window = estimator.timeline.last(steps + 2)
        surprise = estimator.timeline.is_forecast(steps + 1) * (ahead[COMMAND] - window[:, 0])
        offset = ahead[OFFSET] + surprise
        nu = window[:, -1] + offset

        feedback = self._ahead.after(ahead, window[:, 1:-1], offset) - self._at_standstill
        feedback += self._own.after(own[:3] * self._moved, self.applied.last(steps), own[OFFSET])
        self._target = nu - own[OFFSET]
        command: Array = feedback + self._L * nu - own[OFFSET]
        return command

    def _lookahead(self, gain: Array, lag: Array) -> _Lookahead:
        return _Lookahead(gain, lag, self.scenario.dt, self.applied.length)
