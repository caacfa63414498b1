"""Keeps a speed, where no car ahead sets one."""

import math
from typing import Final

from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.screening.witness import Witness
from cacc_ros.control.signals import finite, known
from cacc_ros.settings.scenario import Scenario

_GAIN: Final = 0.4  # 1/s
_MIRROR: Final = 1.25  # times what an unseen predecessor slows by: lost beacons blur that


class Cruise:
    """A predecessor that is heard but has never been seen may be far off, or the radar blind.

    So when it says that it slows down, this car does too.
    """

    def __init__(self, scenario: Scenario, model: Witness, inbox: Inbox) -> None:
        self.limit = math.inf  # the speed that it aims for
        self.need = 0.0  # the braking that an unseen predecessor asks for
        self._model: Final = model
        self._inbox: Final = inbox
        self._dt = scenario.dt
        self._held = math.nan  # the speed at which the car ahead was lost
        self._slowed = 0.0

    def alone(self, speed: float) -> float:
        """The command with no car in sight. With an infinite `speed`, it keeps the one it has."""
        if not known(self._held):
            self._held, self._slowed = self._model.speed, 0.0
        told = self._inbox.nu if self._inbox.linked() else 0.0
        self._slowed = max(self._slowed - _MIRROR * told * self._dt, 0.0)
        self.need = max(-_MIRROR * told, 0.0)
        self.limit = max((speed if finite(speed) else self._held) - self._slowed, 0.0)
        return self._towards_limit() - self.need

    def behind(self, speed: float) -> float:
        """The most that a car may ask for behind another, so as not to pass `speed`."""
        self._held, self.limit, self.need = math.nan, speed, 0.0
        return self._towards_limit()

    def _towards_limit(self) -> float:
        return _GAIN * (self.limit - self._model.speed) + self._model.offset
