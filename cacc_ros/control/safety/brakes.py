"""The braking that a car is seen to have."""

import math
from typing import Final

from cacc_ros.control.safety.screening.own_motion import OwnMotion
from cacc_ros.control.signals import clip
from cacc_ros.settings.scenario import Scenario

_FIRM: Final = 0.15  # of full braking: lighter commands tell more of the road than of the brakes
# In seconds of full braking: the weight of the model, and how much evidence is kept.
_PRIOR: Final = 0.1
_MEMORY: Final = 1.5
_ROAD: Final = 3.0  # s over which the road's resistance is averaged
_SLACK: Final = 0.03  # of the gain
_WEAKEST: Final = 0.4


class Brakes:
    """`gain` is the speed that braking has taken off, over what was asked for. It is at most 1."""

    def __init__(self, scenario: Scenario) -> None:
        self.gain = 1.0
        self._dt, most = scenario.dt, scenario.vehicle.max_decel
        self._firm, self._prior, self._memory = _FIRM * most, _PRIOR * most, _MEMORY * most
        self._slow = 2 * scenario.vehicle.lag * most  # a car this slow may stop within its lag
        self._noise = 2 * scenario.sensors.speed_noise
        self._lag_share, self._acting = -math.expm1(-scenario.dt / scenario.vehicle.lag), 0.0
        self._asked = self._lost = self._speed = self._road = self._leap = 0.0

    def watch(self, command: float, own: OwnMotion) -> None:
        """Call once an instant, with the command that begins to act in it."""
        self._acting += (command - self._acting) * self._lag_share
        lost, self._speed = self._speed - own.speed + (own.leap - self._leap), own.speed
        self._leap, braking = own.leap, self._road - self._acting
        if braking < self._firm:
            self._road += (own.model.offset - self._road) * min(self._dt / _ROAD, 1.0)
        elif own.speed > self._slow:
            asked = braking * self._dt
            kept = max(1 - asked / self._memory, 0.0)
            self._asked, self._lost = kept * self._asked + asked, kept * self._lost + lost
            seen = (self._lost + self._noise + self._prior) / (self._asked + self._prior)
            self.gain = clip(seen + _SLACK, _WEAKEST, 1.0)
