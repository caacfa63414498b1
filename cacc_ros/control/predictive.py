"""The predictive controller: the paper's gain, on both cars as they will be when it acts."""

from functools import lru_cache

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.design import nominal_design
from cacc_ros.control.estimator import ACCELERATION, COMMAND, DISTANCE, OFFSET
from cacc_ros.control.law import FilteredLaw
from cacc_ros.control.model import car_step
from cacc_ros.control.spacing import ErrorState, GainSchedule, Spacing
from cacc_ros.scenario import Scenario

# The follower aims for this many headways times its acceleration less gap, in s. That lead widens
# the margin of string stability at low frequencies, and leaves more room while braking.
_LEAD = 0.1


class Predictive(FilteredLaw):
    """Carries the filter's estimate over both delays, on known commands and then on a forecast.

    It needs no loss rate: one beacon repairs what was lost before it, and radar fills in the rest.
    """

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._gains = GainSchedule(scenario, lambda it: np.append(*nominal_design(it).gains))
        self._error_state = ErrorState(scenario)
        self._delay = scenario.steps(scenario.vehicle.delay)
        self._target: Array = np.zeros(cars)

    def forecast(self) -> Array:
        # In closed loop the command is the predecessor's, through a lag of one headway.
        return self._target

    def steer(self, spacing: Spacing, nu: Array) -> Array:
        estimator, dt = self.estimator, self.scenario.dt
        if not estimator.ready:
            return self._target
        steps = estimator.age + self._delay
        own = estimator.own
        own_then = _carried(own, self.applied.last(steps).T, self.scenario.vehicle.lag, dt)
        own_then[DISTANCE] -= own[DISTANCE]  # from the time of the estimate, as for the gap

        # What the radar has shown of the forecast's error is taken to last.
        ahead, window = estimator.ahead, estimator.timeline.last(steps + 2).T
        ahead[OFFSET] += estimator.timeline.is_forecast(steps + 1) * (ahead[COMMAND] - window[0])
        ahead_then = np.empty_like(own_then)
        for lag, cars in estimator.lags_ahead:
            ahead_then[:, cars] = _carried(ahead[:, cars], window[1:-1, cars], lag, dt)
        nu = window[-1] + ahead[OFFSET]

        x = self._error_state.between(ahead_then, own_then, spacing)
        x[0] += _LEAD * spacing.headway * own_then[ACCELERATION]
        gains = self._gains.at(spacing)
        F, L = gains[:3], gains[3]
        self._target = nu - own[OFFSET]
        command: Array = sum(F * x) + L * nu - own[OFFSET]
        return command


def _carried(state: Array, commands: Array, lag: float, dt: float) -> Array:
    """A car's motion after these commands, from its motion and offset before them."""
    on_state, on_commands = _lookahead(lag, dt, len(commands))
    motion: Array = on_state.dot(state[: OFFSET + 1]) + on_commands.dot(commands)
    return motion


@lru_cache(maxsize=256)
def _lookahead(lag: float, dt: float, steps: int) -> tuple[Array, Array]:
    A, B = car_step(lag, dt * np.arange(steps + 1))
    return np.column_stack([A[-1], B[-1]]), np.diff(B, axis=0)[::-1].T.copy()
