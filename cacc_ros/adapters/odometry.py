"""Finds odometry that has the wrong sign."""

import math

from cacc_ros.adapters.actuation import BRAKE_FADING
from cacc_ros.settings.scenario import Scenario

REVERSED = "odometry is reversed"
_SLOWEST = 0.02  # m/s
_CONFIRMATION = 0.3  # s


class Reversal:
    """No command here drives a car backwards, so a driven car that says so has the wrong sign.

    Once `found`, it stays so: the car's stop takes the evidence away, and not the fault.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.found = False
        self._since = math.nan
        self._limit = max(_SLOWEST, 4 * scenario.sensors.speed_noise)
        if scenario.drive.output == "torque":  # whose faded brakes let a car creep down a slope
            self._limit = max(self._limit, BRAKE_FADING * scenario.vehicle.max_decel / 4)

    def observe(self, speed: float, time: float) -> None:
        """Take a speed that was measured at `time`, in s, while the car was driven."""
        if speed >= -self._limit:
            self._since = math.nan
        elif not self._since <= time:
            self._since = time
        elif time - self._since >= _CONFIRMATION:
            self.found = True

    def forget(self) -> None:
        """The car is no longer driven."""
        self.found, self._since = False, math.nan


def advice_on_reversal(scenario: Scenario) -> str:
    """For the log."""
    other = str(not scenario.sensing.odom_reversed).lower()
    return (
        f"{REVERSED}: it says that the car goes backwards, so the car stops. If it went forwards, "
        f"set sensing.odom_reversed={other}. If not, disengage it and engage it again"
    )
