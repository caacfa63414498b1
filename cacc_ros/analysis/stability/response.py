"""The frequency response of the mean, from a predecessor's acceleration to its follower's."""

from typing import NamedTuple

import numpy as np

from cacc_ros.analysis.stability.exact_loop import PAPER_LAWS, is_stable, mean_gains
from cacc_ros.arrays import Array
from cacc_ros.settings.scenario import Scenario

# The paper's design is itself allowed a gain of gamma, which is just above 1.
_DESIGNED, _ROUNDING = 1e-5, 1e-9


class Response(NamedTuple):
    """At frequency 0, which is left out, the gain of any follower that keeps up is 1."""

    frequencies: Array  # rad/s
    gains: Array
    errors: Array  # standard errors of the gains
    tolerances: Array | float  # by which a gain may pass 1, and still count as 1
    stable: bool  # whether the follower's own loop is

    @property
    def peak(self) -> tuple[float, float]:
        """The largest gain, and its frequency."""
        at = self.gains.argmax()
        gain, frequency = float(self.gains[at]), float(self.frequencies[at])
        return (gain, frequency) if gain > 1 else (1.0, 0.0)

    @property
    def highest_possible(self) -> tuple[float, float]:
        """The largest gain that the measurement cannot rule out, and its frequency."""
        return self._replace(gains=self.gains + self.tolerances).peak

    @property
    def string_stable(self) -> bool:
        """Whether no frequency is amplified."""
        return self.stable and bool((self.gains <= 1 + self.tolerances).all())


def exact_response(scenario: Scenario) -> Response:
    """For a scenario that `Loop` describes."""
    frequencies = np.geomspace(1e-3, 0.999 * np.pi / scenario.dt, 300)
    gains = mean_gains(scenario, frequencies)
    if gains[at := int(gains.argmax())] > 1:
        around = frequencies[max(at - 1, 0) : at + 2]
        near = np.linspace(around[0], around[-1], 41)[1:-1]
        frequencies, order = np.unique(np.append(frequencies, near), return_index=True)
        gains = np.append(gains, mean_gains(scenario, near))[order]
    tolerance = _DESIGNED if scenario.controller.type in PAPER_LAWS else _ROUNDING
    return Response(frequencies, gains, 0 * gains, tolerance, is_stable(scenario))
