"""Screens the IMU."""

import math
from typing import Final

from cacc_ros.control.safety.screening.watchdog import Repeats, Watchdog
from cacc_ros.control.safety.screening.witness import Witness
from cacc_ros.control.signals import NEVER, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_GARBAGE: Final = 100.0  # m/s²
_PROBATION: Final = 2.0  # s of agreeing, before it is believed again
_STOPPING: Final = 0.15  # s of full braking: slower than that, the acceleration may jump to 0


class Imu:
    """The car drives on without it, so it is set aside at the first doubt."""

    def __init__(self, scenario: Scenario) -> None:
        vehicle, noise = scenario.vehicle, scenario.sensors.accel_noise
        self.watchdog: Final = Watchdog(scenario)
        self.witness: Final = Witness(scenario.dt)
        self.felt = math.nan  # the last sample that was no spike, even if it is not believed
        self.believed = False
        self._repeats: Final = Repeats(noise)
        self._span = vehicle.max_accel + vehicle.max_decel
        period = max(scenario.dt, 1 / scenario.sensors.imu_rate)
        self._most_change = 8 * noise + 1.5 * self._span * min(period / vehicle.lag, 1.0)
        self._slow = _STOPPING * vehicle.max_decel
        self._probation: i64 = scenario.steps(_PROBATION)
        self._outvoted_until: i64 = NEVER
        self._spiked = False

    def screen(self, felt: float, speed: float, taken: i64) -> float:
        """The sample, or NaN."""
        if not abs(felt) < _GARBAGE:
            self.believed = self.believed and not self.watchdog.is_stale(taken)
            return math.nan
        self._repeats.take(felt, speed > self._slow)
        most = self._span if speed < self._slow else self._most_change
        self._spiked = abs(felt - self.felt) > most and not self._spiked
        if self._spiked:  # the next sample will tell
            return math.nan
        if not known(self.felt):
            self.witness.offset = felt  # gravity and bias, if the car starts steadily
        self.felt, self.believed = felt, False
        if self._repeats.frozen:
            self.watchdog.refuse("is frozen")
        elif taken < self._outvoted_until:
            self.watchdog.refuse("is contradicted by odometry and the commands")
        else:
            self.believed = True
            self.watchdog.feed(taken)
        return felt if self.believed else math.nan

    def outvote(self, taken: i64) -> None:
        """Odometry and the commands agree with each other, and not with this."""
        self._outvoted_until = taken + self._probation
