"""The paper's unknown input observer: it estimates x without knowing the predecessor's command."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgWarning, solve_discrete_lyapunov

from cacc_ros.arrays import Array, Mask, some
from cacc_ros.control.model import Model
from cacc_ros.control.signals import Measurement
from cacc_ros.control.spacing import ErrorState, Spacing
from cacc_ros.scenario import Scenario

# Slower than this, in m/s, a car may be held by its brakes, which the model does not know of.
AT_REST = 0.01


@dataclass(frozen=True)
class ObserverMatrices:
    """The next estimate is F estimate + GB xi + K1 y + H (next y), where y = (e, e')."""

    F: Array
    GB: Array
    K1: Array
    H: Array

    def advance(self, estimate: Array, xi: Array, y: Array, next_y: Array) -> Array:
        """The paper's recursion, with its zeta eliminated. Each car is a column."""
        # Row by row, which BLAS does faster than so flat a product.
        moved: Array = (self._joint @ np.concatenate([estimate, xi[None], y, next_y]))[:, 0]
        return moved

    @cached_property
    def _joint(self) -> Array:
        return np.column_stack([self.F, self.GB, self.K1, self.H])[:, None]

    def noise_on(self, gain: Array, noise: Array) -> float:
        """The standard deviation of `gain @ estimate`, given those of white noise on y."""
        through = (self.F @ self.H + self.K1) * noise
        with warnings.catch_warnings():  # entries of such different size look ill-conditioned
            warnings.simplefilter("ignore", LinAlgWarning)
            covariance = solve_discrete_lyapunov(self.F, through @ through.T)
        return float(np.sqrt(abs(gain @ covariance @ gain) + np.sum((gain @ self.H * noise) ** 2)))


def observer_matrices(model: Model, poles: Sequence[float]) -> ObserverMatrices:
    """The observer whose error decays with these three real poles, whatever nu is."""
    A, B, E = model
    C = np.eye(2, 3)
    H = np.outer(E, C @ E) / np.sum((C @ E) ** 2)
    G = np.eye(3) - H @ C
    A1 = G @ A

    # K1 sets the first two columns of F freely. Along CE the error is on its own and gets one
    # pole; across CE it forms a pair with the unmeasured state. Unlike the usual placement
    # routines, this allows three equal poles.
    along = C @ E / np.linalg.norm(C @ E)
    coupling, decay = np.linalg.norm(A1[:2, 2]), A1[2, 2]
    across = A1[:2, 2] / coupling
    first, second, third = poles
    diagonal = second + third - decay
    F = A1.copy()
    F[:2, :2] = first * np.outer(along, along) + diagonal * np.outer(across, across)
    F[2, :2] = (diagonal * decay - second * third) / coupling * across
    return ObserverMatrices(F, G @ B, (A1 - F)[:, :2], H)


class _Fix(NamedTuple):
    """What one radar sample said."""

    y: Array
    gap: Array
    speed_ahead: Array
    rests: Mask


class UnknownInputObserver:
    """Runs the observer, and steps around it where its model does not hold.

    Its gain is in the tens of thousands, so a missed sample or a car at rest would throw the
    estimate far off. It then restarts from the measured speeds.
    """

    def __init__(self, scenario: Scenario, model: Model, cars: int) -> None:
        self.state: Array = np.zeros((3, cars))
        self._scenario = scenario
        self._model = model
        self._matrices = observer_matrices(model, scenario.controller.observer_poles)
        self._last: _Fix | None = None
        self._missed = 0
        self._speed: Array = np.zeros(cars)
        self._acceleration: Array = np.zeros(cars)
        self._error_state = ErrorState(scenario)
        self._met: Mask | None = None

    def error_state(self, spacing: Spacing) -> Array:
        """The estimate, shaped (3, cars). The observer itself stays at the scenario's headway."""
        return self._error_state.moved(self.state, (self._speed, self._acceleration), spacing)

    def meet(self, cars: Mask) -> None:
        """The next radar sample of these `cars` is of another predecessor."""
        self._met = cars

    def update(self, measurement: Measurement, xi: Array, nu: Array) -> None:
        """Step to the instant of `measurement`, from the one before, in which `xi` acted.

        `nu` is a guess at the predecessor's command, used only to predict a missed sample.
        """
        self._track_own_car(measurement, xi)
        gap, range_rate, last = measurement.gap, measurement.range_rate, self._last
        if gap is None:
            A, B, E = self._model
            self.state = A @ self.state + np.outer(B, xi) + np.outer(E, nu)
            self._missed += 1
            return

        controller = self._scenario.controller
        elapsed = self._scenario.dt * (self._missed + 1)
        if range_rate is None:
            range_rate = (gap - (last.gap if last else gap)) / elapsed
        y = np.empty((2, len(gap)))
        np.subtract(gap - controller.standstill, controller.headway * self._speed, out=y[0])
        np.subtract(range_rate, controller.headway * self._acceleration, out=y[1])
        ahead = self._speed + range_rate
        exact = not self._missed and all(sample is not None for sample in measurement)
        fix = _Fix(y, gap, ahead, rests=np.minimum(self._speed, ahead) < AT_REST)

        if last and exact:
            self.state = self._matrices.advance(self.state, xi, last.y, y)
            if some(rests := fix.rests | last.rests):
                np.copyto(self.state, self._from_speeds(last, fix, elapsed), where=rests)
        else:
            self.state = self._from_speeds(last or fix, fix, elapsed)
        if self._met is not None:
            np.copyto(self.state, self._from_speeds(fix, fix, elapsed), where=self._met)
        self._last, self._missed, self._met = fix, 0, None

    def _track_own_car(self, measurement: Measurement, xi: Array) -> None:
        """Keep the car's speed and acceleration at this instant, measured or else predicted."""
        speed, acceleration, dt = measurement.speed, measurement.acceleration, self._scenario.dt
        if acceleration is None:
            acceleration = xi + (self._acceleration - xi) * self._model.A[2, 2]
        if speed is None:
            speed = self._speed + (self._acceleration + acceleration) * dt / 2
        self._speed, self._acceleration = speed, acceleration

    def _from_speeds(self, before: _Fix, now: _Fix, elapsed: float) -> Array:
        ahead = (now.speed_ahead - before.speed_ahead) / elapsed
        headway, lag = self._scenario.controller.headway, self._scenario.vehicle.lag
        return np.array([*now.y, ahead + (headway / lag - 1) * self._acceleration])
