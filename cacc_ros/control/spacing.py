"""The gap that a follower aims for, and its error."""

import math
from typing import Final

from cacc_ros.control.estimation.car_step import Motion

_EASING: Final = 5.0  # s, twice over
_ARRIVED: Final = 1e-5  # s

# The paper's x: the spacing error e, its rate, and e'' + headway / lag * command.
ErrorState = tuple[float, float, float]


class Spacing:
    """The headway in force, in s, and its rate of change. It eases towards a wanted one."""

    def __init__(self, headway: float, standstill: float, lag: float, dt: float) -> None:
        self.headway, self.rate = headway, 0.0
        self.standstill, self.lag = standstill, lag
        self._halfway = headway
        self._share = -math.expm1(-dt / _EASING)

    def ease(self, wanted: float) -> None:
        """Move one step. Two lags in a row keep the rate, and so the command, from jumping."""
        if self.headway == wanted and self.rate == 0:
            return
        self._halfway += (wanted - self._halfway) * self._share
        self.headway += (self._halfway - self.headway) * self._share
        if abs(self.headway - wanted) + abs(self._halfway - wanted) < _ARRIVED:
            self.headway = self._halfway = wanted
        self.rate = (self._halfway - self.headway) / _EASING

    def error_state(self, ahead: Motion, own: Motion) -> ErrorState:
        """From both cars' motion, with their positions bumper to bumper."""
        x = ahead[0] - own[0] - self.standstill, ahead[1] - own[1], ahead[2] - own[2]
        return self.widened(x, 0.0, own[1], own[2])

    def widened(
        self, x: ErrorState, headway: float, speed: float, acceleration: float
    ) -> ErrorState:
        """From x as it would be at another, steady `headway`, and the follower's motion."""
        more = self.headway - headway
        return (
            x[0] - more * speed,
            x[1] - more * acceleration - self.rate * speed,
            x[2] + more * acceleration / self.lag,
        )
