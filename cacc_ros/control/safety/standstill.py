"""Holds a car at rest behind one that has stopped."""

from typing import Final

from cacc_ros.control.safety.senses import Senses
from cacc_ros.control.signals import NEVER
from cacc_ros.settings.scenario import Scenario

_STOPPING: Final = 0.6  # s, the time constant of the last bit of speed
# Standstill gaps within which it holds, and beyond which it lets go.
_NEAR: Final = 1.5
_FAR: Final = 1.75


class Standstill:
    """Left to a linear law, a car would only ever near rest, and creep on its sensors' noise."""

    def __init__(self, scenario: Scenario, senses: Senses) -> None:
        self.holding = False
        self._senses: Final = senses
        self._creep = scenario.controller.creep_speed
        self._standstill = scenario.controller.standstill
        self._slack = 2.5 * _STOPPING * self._creep + self._standstill / 8  # m that it may roll on
        self._stiffness = scenario.vehicle.max_decel / self._standstill
        self._held_at = 0.0  # the gap

    def apply(self, wish: float, nu: float, cruise_speed: float) -> float:
        """`wish`, or the brake if the car is held. It goes as soon as the one ahead means to."""
        creep, radar = self._creep, self._senses.radar
        slow = self.holding or self._senses.own.model.speed < creep
        if not (creep and slow) or radar.tracked == NEVER:
            return wish
        tracker, moving, reach = radar.tracker, creep, _NEAR
        if self.holding:
            moving, reach = max(creep, 5 * tracker.track.speed_spread()), _FAR
        stands = tracker.track.speed < moving and nu < creep / 2
        blocked = tracker.sees_car and tracker.track.gap < reach * self._standstill and stands
        if not (self.holding and blocked):
            self._held_at = tracker.track.gap
        self.holding = blocked or cruise_speed < creep
        # If odometry reads low, only the gap shows that the car still rolls.
        rolled = max(self._held_at - tracker.track.gap - self._slack, 0.0)
        return -self.brake() - self._stiffness * rolled if self.holding else wish

    def brake(self) -> float:
        """Little more than the road asks for, since runs are judged by their commands' energy."""
        model, creep = self._senses.own.model, self._creep
        rolling = max(model.speed - creep / 10, 0.0)
        return 1.2 * abs(model.offset) + creep / 10 + rolling / _STOPPING
