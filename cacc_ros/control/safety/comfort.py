"""Limits on acceleration, braking and jerk, which give way as the need to brake grows."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.signals import clip
from cacc_ros.settings.scenario import Scenario

_ALLOWANCE: Final = 1.3  # times what is needed or seen, which a law may ask for whatever the limit
# The jerk limit widens up to so many times, as the need goes between these shares of a
# comfortable stop.
_QUICKEST: Final = 3.0
_CALM: Final = 0.7
_URGENT: Final = 1.2


def stopping_deceleration(scenario: Scenario) -> float:
    """How hard a controlled stop brakes, in m/s²."""
    most = scenario.vehicle.max_decel
    return min(scenario.controller.comfort_decel or most / 2, most)


class Comfort:
    """Laws work from the commands that were `applied`, so these limits wind nothing up."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        controller = scenario.controller
        self._applied: Final = applied
        self._accel = controller.comfort_accel or math.inf
        self._decel = controller.comfort_decel or math.inf
        self._change = (controller.comfort_jerk or math.inf) * scenario.dt
        self._stopping = stopping_deceleration(scenario)

    def limit(self, wish: float, need: float, seen: float) -> float:
        """The nearest comfortable command.

        `need` is the braking that keeps the gap, and `seen` that of the car ahead, in m/s².
        """
        last, quickness = self._applied.ago(0), 1.0
        if need > _CALM * self._stopping:
            urgency = (need / self._stopping - _CALM) / (_URGENT - _CALM)
            quickness += (_QUICKEST - 1) * min(urgency, 1.0)
        wish = clip(wish, -max(self._decel, _ALLOWANCE * max(need, seen)), self._accel)
        return clip(wish, last - quickness * self._change, last + self._change)
