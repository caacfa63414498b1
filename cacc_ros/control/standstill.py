"""Holds a car at rest behind one that has stopped."""

import numpy as np

from cacc_ros.arrays import Array, Mask, some
from cacc_ros.control.senses import Senses
from cacc_ros.control.tracker import GAP, SPEED
from cacc_ros.scenario import Scenario

_STOPPING = 0.6  # s, the time constant of the last bit of speed
_NEAR, _FAR = 1.5, 1.75  # standstill gaps within which it holds, and beyond which it lets go


class Standstill:
    """Left to a linear law, a car would only ever near rest, and creep on its sensors' noise."""

    def __init__(self, scenario: Scenario, cars: int, senses: Senses) -> None:
        self.holding: Mask = np.zeros(cars, bool)
        self._senses = senses
        self._creep = scenario.controller.creep_speed
        self._standstill = scenario.controller.standstill

    def apply(self, wish: Array, nu: Array, cruise_speed: Array | float) -> Array:
        """`wish`, or the brake where a car is held. It goes as soon as the one ahead means to."""
        senses, creep, tracker = self._senses, self._creep, self._senses.tracker
        if not creep or senses.radar_step is None:
            return wish
        if not some(slow := self.holding | (senses.smooth_speed < creep)):
            return wish
        moving = np.where(self.holding, np.maximum(creep, 5 * tracker.speed_spread), creep)
        near = tracker.state[GAP] < np.where(self.holding, _FAR, _NEAR) * self._standstill
        blocked = tracker.sees_car & near & (tracker.state[SPEED] < moving) & (nu < creep / 2)
        self.holding = slow & (blocked | (cruise_speed < creep))
        return np.where(self.holding, -self.brake(), wish)

    def brake(self) -> Array:
        """Little more than the road asks for, since runs are judged by their commands' energy."""
        senses, creep = self._senses, self._creep
        rolling = np.maximum(senses.smooth_speed - creep / 10, 0)
        brake: Array = 1.2 * abs(senses.resistance) + creep / 10 + rolling / _STOPPING
        return brake
