"""The car's own speed: odometry, checked against the IMU and against the commands."""

import math
from typing import Final

from cacc_ros.control.safety.screening.imu import Imu
from cacc_ros.control.safety.screening.watchdog import Repeats, Watchdog
from cacc_ros.control.safety.screening.witness import Witness
from cacc_ros.control.signals import NEVER, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

_GARBAGE: Final = 300.0  # m/s
# A new slope misleads the IMU and the commands alike. This allows for one of about 25%, as the
# time for which full braking would build up the same difference in speed, in s.
_DISPUTE: Final = 0.04
_SETTLING: Final = 0.5  # s


class OwnMotion:
    """`speed` is the last sample that passed, carried on by the IMU, or else by the commands."""

    def __init__(self, scenario: Scenario) -> None:
        sensors, vehicle = scenario.sensors, scenario.vehicle
        self.speed = 0.0
        self.ready = False
        self.misread = False  # whether this sample shows that the very first was wrong
        self.leap = 0.0  # the sum of all corrections to `speed` that were not motion
        self.watchdog: Final = Watchdog(scenario)
        self.model: Final = Witness(scenario.dt)  # its offset is the command that holds the speed
        self.imu: Final = Imu(scenario)
        self.rolling = 4 * sensors.speed_noise + sensors.min_speed + scenario.controller.creep_speed
        self._repeats: Final = Repeats(sensors.speed_noise)
        self._dt = scenario.dt
        self._noise = 8 * sensors.speed_noise + sensors.min_speed
        self._most_change = 2 * max(vehicle.max_accel, vehicle.max_decel) * scenario.dt  # a step
        self._dispute = _DISPUTE * vehicle.max_decel + 6 * sensors.speed_noise + sensors.min_speed
        self._sampled: i64 = NEVER
        self._agreed: i64 = NEVER  # when the IMU last bore odometry out
        self._patience: i64 = max(scenario.steps(2 / sensors.odom_rate), 2)
        self._settling: i64 = scenario.steps(_SETTLING)
        self._confirmed = self._aside = False
        # While odometry repeats itself: the speed gained by the commands and by the IMU, and the
        # offsets that those two had before.
        self._told = self._felt = self._resistance = self._bias = 0.0

    def restart(self) -> None:
        """Forget the speed, after a break in time. Odometry that was set aside stays so."""
        self.ready = self._confirmed = self._aside

    def screen(self, sample: float, command: float, taken: i64) -> float:
        """The sample, or NaN. Call once an instant, after the IMU's, with the acting `command`."""
        imu, self.misread = self.imu, False
        gained = self.model.advance(command)
        if known(imu.felt):
            felt = imu.witness.advance(imu.felt)
            if imu.believed:  # a braking car that feels nothing has stopped
                gained = min(felt, gained / 4) if gained < 0 else felt
        self.speed = max(self.speed + gained, 0.0)
        self._told = max(self._told + (command - self._resistance) * self._dt, -self.speed)
        self._felt += (imu.felt - self._bias) * self._dt

        if abs(sample) < _GARBAGE and self._passes(sample, command, taken):
            self._take(sample, taken)
            return sample
        if self.watchdog.is_stale(taken):
            self.model.speed = imu.witness.speed = self.speed
        return math.nan

    def _passes(self, sample: float, command: float, taken: i64) -> bool:
        repeats = self._repeats
        change, was_stuck = abs(sample - repeats.last), repeats.repeated
        repeats.take(sample, abs(sample) > self.rolling or (sample != 0 and command > 0))
        possible = self._noise + self._most_change * float(taken - self._sampled)
        self._sampled = taken
        self._check_repeat(sample)
        if repeats.frozen:
            return self._refuse("is frozen")
        if not self._confirmed:
            self.misread = self.ready and change > possible
            self._confirmed = self.ready = self.ready and not self.misread
        elif self._aside:
            # A wrong scale also agrees at rest, so later on only a change of its ways counts.
            mended = change > possible or (was_stuck and not repeats.repeated)
            agrees = abs(sample - self.speed) < max(possible, change / 2)
            self._aside = not (agrees and (mended or not self.watchdog.is_stale(taken)))
        elif not was_stuck or not self.watchdog.fault:
            # It may also be back from a bad sample that was just small enough to pass.
            self._aside = change > possible and abs(sample - self.model.speed) > possible / 2
        if self._aside:
            return self._refuse("is contradicted by the car's other senses")
        return sample > -self._dispute or self._refuse("says that the car reverses")

    def _check_repeat(self, sample: float) -> None:
        """Odometry that has shown no noise is frozen if the IMU and the commands both say so."""
        repeats = self._repeats
        if not repeats.repeated or self._told == -self.speed == 0:
            self._told = self._felt = 0.0
            self._resistance, self._bias = self.model.offset, self.imu.witness.offset
        elif not (repeats.frozen or self._aside) and self._both_say(self._told, self._felt):
            repeats.frozen, self.speed = True, max(sample + self._felt, 0.0)

    def _take(self, sample: float, taken: i64) -> None:
        model, imu = self.model, self.imu
        if not self.ready or self.watchdog.is_stale(taken):
            self.leap += sample - self.speed
            model.speed = imu.witness.speed = sample
            self._agreed = taken + self._settling  # that sample may be a little off
        self.speed, self.ready = sample, True
        self.watchdog.feed(taken)
        model.correct(sample)
        imu.witness.correct(sample, 1.0 if imu.believed else 0.1)

        felt = imu.witness.surprise
        if abs(felt) < self._dispute / (1 if imu.believed else 2) or not known(imu.felt):
            self._agreed = max(self._agreed, taken)
        if taken - self._agreed <= self._patience:
            return
        if imu.believed and self._both_say(model.surprise, felt):
            self._aside, self.speed = True, max(sample - 2 * felt, 0.0)
        elif abs(model.surprise) < abs(felt) / 2:
            imu.outvote(taken)

    def _both_say(self, told: float, felt: float) -> bool:
        """Whether the commands and the IMU tell of much the same, large difference in speed."""
        return abs(told) > self._dispute and abs(felt - told) < abs(told) / 2

    def _refuse(self, fault: str) -> bool:
        self.watchdog.refuse(fault)
        return False
