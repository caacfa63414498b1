"""A car's acceleration from its odometry alone, whoever drives it."""

from typing import Final

from cacc_ros.control.signals import finite
from cacc_ros.settings.scenario import Scenario

_BANDWIDTH: Final = 8.0  # rad/s, unless odometry is too slow for that


class Pace:
    """A critically damped filter. Call `observe` once an instant."""

    def __init__(self, scenario: Scenario) -> None:
        self.speed = self.acceleration = 0.0
        self._dt, self._elapsed, self._started = scenario.dt, 0.0, False

    def observe(self, speed: float) -> None:
        """NaN if there is no sample."""
        self.speed += self.acceleration * self._dt
        self._elapsed += self._dt
        if not finite(speed):
            return
        if not self._started:
            self.speed, self._started = speed, True
        surprise, kept = speed - self.speed, 1 / (1 + _BANDWIDTH * self._elapsed)
        self.speed += (1 - kept * kept) * surprise
        self.acceleration += (1 - kept) * (1 - kept) / self._elapsed * surprise
        self._elapsed = 0.0
