"""The paper's unknown input observer: it estimates x without knowing the predecessor's command."""

from functools import lru_cache
from typing import Final

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.design.nominal import nominal_design, observer_design
from cacc_ros.control.estimation.observer import Observer
from cacc_ros.control.history import History
from cacc_ros.control.signals import Measurement, known
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# Slower than this, in m/s, a car may be held by its brakes, which the model does not know of.
_AT_REST: Final = 0.01

_Matrix = tuple[ErrorState, ErrorState, ErrorState]


class UnknownInputObserver(Observer):
    """Runs the observer, and steps around it where its model does not hold.

    Its gain is in the tens of thousands, so a missed sample or a car at rest would throw the
    estimate far off. It then restarts from the measured speeds. `heard` holds guesses at the
    predecessor's commands, which serve only to predict a missed sample.
    """

    def __init__(self, scenario: Scenario, applied: History, heard: History) -> None:
        super().__init__(False)
        self.state: ErrorState = 0.0, 0.0, 0.0  # at the scenario's headway
        self._applied: Final = applied
        self._heard: Final = heard
        self._dt, self._lag = scenario.dt, scenario.vehicle.lag
        self._headway, self._standstill = (
            scenario.controller.headway,
            scenario.controller.standstill,
        )
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)
        self._link_delay: i64 = scenario.link_steps

        self._A, self._BE, self._F, self._K1_GB, self._H = _matrices(scenario)

        self._speed = self._acceleration = 0.0
        self._missed: i64 = 0
        self._started = self._met = False
        # What the last radar sample said.
        self._error = self._error_rate = self._gap = self._speed_ahead = 0.0
        self._rested = False

    def error_state(self, spacing: Spacing) -> ErrorState:
        if spacing.headway == self._headway and not spacing.rate:
            return self.state
        return spacing.widened(self.state, self._headway, self._speed, self._acceleration)

    def meet(self) -> None:
        self._met = True

    def observe(self, samples: Measurement, age: i64) -> None:
        acted = age + self._delay
        xi = self._applied.ago(acted)
        self._track_own_car(samples, xi)
        if known(samples.gap):
            self._correct(samples, xi)
        else:
            nu = self._heard.ago(max(acted - self._link_delay, 0))
            self.state = _sum(_times(self._A, self.state), _times(self._BE, (xi, nu, 0.0)))
            self._missed += 1

    def _track_own_car(self, samples: Measurement, xi: float) -> None:
        """Keep the car's speed and acceleration at this instant, measured or else predicted."""
        speed, acceleration = samples.speed, samples.acceleration
        if not known(acceleration):
            acceleration = xi + (self._acceleration - xi) * self._A[2][2]
        if not known(speed):
            speed = self._speed + (self._acceleration + acceleration) * self._dt / 2
        self._speed, self._acceleration = speed, acceleration

    def _correct(self, samples: Measurement, xi: float) -> None:
        gap, range_rate, h = samples.gap, samples.range_rate, self._headway
        whole = known(range_rate) and known(samples.speed) and known(samples.acceleration)
        elapsed = self._dt * float(self._missed + 1)
        if not known(range_rate):
            range_rate = (gap - self._gap) / elapsed if self._started else 0.0
        error = gap - self._standstill - h * self._speed
        error_rate = range_rate - h * self._acceleration
        speed_ahead = self._speed + range_rate
        rests = min(self._speed, speed_ahead) < _AT_REST
        same_car = self._started and not self._met

        if same_car and whole and not (self._missed or rests or self._rested):
            # The paper's recursion, with its zeta eliminated.
            before = _times(self._K1_GB, (self._error, self._error_rate, xi))
            now = _times(self._H, (error, error_rate, 0.0))
            self.state = _sum(_times(self._F, self.state), _sum(before, now))
        else:
            ahead = (speed_ahead - self._speed_ahead) / elapsed if same_car else 0.0
            self.state = error, error_rate, ahead + (h / self._lag - 1) * self._acceleration
        self._error, self._error_rate, self._gap = error, error_rate, gap
        self._speed_ahead, self._rested = speed_ahead, rests
        self._started, self._met, self._missed = True, False, 0


@lru_cache(maxsize=64)
def _matrices(scenario: Scenario) -> list[_Matrix]:
    (A, B, E), (F, GB, K1, H) = nominal_design(scenario).model, observer_design(scenario)
    none = np.zeros(3)
    return [_matrix(A), _matrix(B, E, none), _matrix(F), _matrix(K1, GB), _matrix(H, none)]


def _matrix(*columns: Array) -> _Matrix:
    first, second, third = map(tuple, np.column_stack(columns).tolist())
    return first, second, third


def _times(M: _Matrix, x: ErrorState) -> ErrorState:
    return _dot(M[0], x), _dot(M[1], x), _dot(M[2], x)


def _dot(a: ErrorState, b: ErrorState) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _sum(a: ErrorState, b: ErrorState) -> ErrorState:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]
