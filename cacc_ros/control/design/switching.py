"""Gains that switch on whether a beacon arrived, so that the mean follows the nominal loop."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.design.hinf import Gains
from cacc_ros.control.design.model import Model
from cacc_ros.errors import InputError


class SwitchingGains(NamedTuple):
    """xi = F1 x + L nu in a step with a beacon, and F2 x in one without."""

    F1: Array
    F2: Array
    L: float


def approximate_gains(nominal: Gains, loss: float, g: float) -> SwitchingGains:
    """The constant gains that the paper simulates, with its equation for F1 as printed."""
    F, L = nominal
    return _split(nominal, loss, nu_from_state=(1 - L / g) / g * F)


class Moments:
    """The mean and covariance of x for a follower that starts at x = 0, behind a known leader.

    With a lifted model, its history of nu is taken to be the true one.
    """

    def __init__(self, model: Model, nominal: Gains, loss: float) -> None:
        self.mean, self.covariance = np.zeros(len(model.A)), np.zeros_like(model.A)
        self._model, self._nominal, self._loss = model, nominal, loss
        self._closed = model.A + np.outer(model.B, nominal.F)

    def exact_gains(self, nu: float) -> SwitchingGains:
        """Theorem 1's gains for this step, which minimise the variance of the next state."""
        second_moment = self.covariance + np.outer(self.mean, self.mean)
        # Singular for as long as the state has not been excited in every direction.
        nu_from_state = nu * self.mean @ np.linalg.pinv(second_moment, 1e-12, hermitian=True)
        return _split(self._nominal, self._loss, nu_from_state)

    def advance(self, gains: SwitchingGains, nu: float) -> None:
        """Take a step with `gains`, which must average to the nominal ones."""
        (_, B, E), closed, loss = self._model, self._closed, self._loss
        # The two branches' commands differ by `step @ x + L nu`; a coin picks between them.
        step = gains.F1 - gains.F2
        spread = step @ self.covariance @ step + (step @ self.mean + gains.L * nu) ** 2
        pushed = loss * (1 - loss) * spread * np.outer(B, B)
        self.covariance = closed @ self.covariance @ closed.T + pushed
        self.mean = closed @ self.mean + (E + B * self._nominal.L) * nu


def exact_gains(
    model: Model, nominal: Gains, loss: float, leader: Iterable[float]
) -> Iterator[SwitchingGains]:
    """Theorem 1's gains, one for each of the leader's commands."""
    moments = Moments(model, nominal, loss)
    for nu in leader:
        yield (gains := moments.exact_gains(nu))
        moments.advance(gains, nu)


def _split(nominal: Gains, loss: float, nu_from_state: Array) -> SwitchingGains:
    """Theorem 1, given the row that guesses nu from x. Written so as not to divide by the loss."""
    if loss >= 1:
        raise InputError(
            "link.loss 1 means no link, which the switching controller cannot be designed for: "
            "its gains divide by 1 - loss. Lower link.loss or choose another controller.type"
        )
    F, L = nominal
    return SwitchingGains(
        F1=F - loss / (1 - loss) * L * nu_from_state, F2=F + L * nu_from_state, L=L / (1 - loss)
    )
