"""The car ahead from radar alone: what the supervisor believes, whatever beacons say."""

import math
from typing import Final

from cacc_ros.control.signals import clip, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

JERK: Final = 3.0  # the walk of its acceleration, in m/s² / √s
LEAST_NOISE: Final = 0.01
_COASTING: Final = 0.5  # s for which a car that is not seen is taken to be still there
_YOUNG: Final = 1.0  # s
_SETTLED: Final = 7  # readings


class Track:
    """A Kalman filter on a car's gap, speed and acceleration, whose jerk is white noise.

    It shares no code with a law's estimate, and written out it takes a fifth of the time.
    """

    def __init__(self, gap: float, speed: float) -> None:
        self.gap, self.speed, self.acceleration = gap, speed, 0.0
        # The covariance, by the initials of those three.
        self.gg, self.ss, self.aa = 100.0**2, 30.0**2, 0.5**2
        self.gs = self.ga = self.sa = 0.0

    def predict(self, t: float) -> None:
        """Go on by `t` seconds, as seen from a car at rest."""
        half, noise = t * t / 2, JERK * JERK * t
        self.gap += t * self.speed + half * self.acceleration
        self.speed += t * self.acceleration
        # Of the new gap with the old gap, speed and acceleration.
        gg = self.gg + t * self.gs + half * self.ga
        gs = self.gs + t * self.ss + half * self.sa
        ga = self.ga + t * self.sa + half * self.aa
        sa = self.sa + t * self.aa
        self.gg = gg + t * gs + half * ga + noise * half * half / 5
        self.gs = gs + t * ga + noise * half * t / 4
        self.ga = ga + noise * half / 3
        self.ss += t * (self.sa + sa) + noise * t * t / 3
        self.sa = sa + noise * t / 2
        self.aa += noise

    def correct_gap(self, gap: float, variance: float) -> None:
        """Take a sample of the gap."""
        self._correct(gap - self.gap, self.gg + variance, self.gg, self.gs, self.ga)

    def correct_speed(self, speed: float, variance: float) -> None:
        """Take a sample of the speed."""
        self._correct(speed - self.speed, self.ss + variance, self.gs, self.ss, self.sa)

    def speed_spread(self) -> float:
        """The standard deviation of the speed."""
        return math.sqrt(self.ss)

    def _correct(self, innovation: float, variance: float, g: float, s: float, a: float) -> None:
        """The innovation has this `variance`, and the covariances g, s and a with the state."""
        gain_g, gain_s, gain_a = g / variance, s / variance, a / variance
        self.gap += gain_g * innovation
        self.speed += gain_s * innovation
        self.acceleration += gain_a * innovation
        self.gg, self.gs, self.ga = self.gg - gain_g * g, self.gs - gain_g * s, self.ga - gain_g * a
        self.ss, self.sa, self.aa = self.ss - gain_s * s, self.sa - gain_s * a, self.aa - gain_a * a


class Tracker:
    """Follows one car at a time."""

    def __init__(self, scenario: Scenario) -> None:
        sensors, controller = scenario.sensors, scenario.controller
        self.sees_car = True
        self.track = Track(0.0, 0.0)  # at the last radar sample
        self.age = 0.0  # of the track, in s
        self.forgotten = False  # whether the next sample starts a new track
        self._standstill, self._headway = controller.standstill, controller.headway
        self._gap_variance = max(sensors.range_noise, LEAST_NOISE) ** 2
        self._speed_variance = (
            max(sensors.range_rate_noise, LEAST_NOISE) ** 2 + sensors.speed_noise**2
        )
        self._most_accel = 1.5 * max(scenario.vehicle.max_accel, scenario.vehicle.max_decel)
        self._own_speed = math.nan
        self._unseen = self._time = 0.0  # s
        self._keeps_pace = True
        self._support: i64 = 0  # how many readings bear the track out

    def is_confirmed(self) -> bool:
        """A gap and a speed take two readings, so it is the third that can confirm them."""
        return self._support > 2

    def likely_speed(self) -> float:
        """That of the car ahead, which has the benefit of the doubt while its track is young."""
        young = self._support < _SETTLED
        return self.track.speed + (2 * self.track.speed_spread() if young else 0.0)

    def likely_braking(self) -> float:
        """Likewise. A young track takes an error in its first speed for braking."""
        doubt = 3 * math.sqrt(max(self.track.aa, 0.0)) * max(1 - self.age / _YOUNG, 0.0)
        braking = -self.track.acceleration
        return braking - clip(braking, -doubt, doubt)

    def gap_surprise(self, gap: float, own_speed: float, elapsed: float) -> tuple[float, float]:
        """By how much a sample is further than expected, and the standard deviation of that."""
        it, t = self.track, elapsed
        expected = it.gap + t * (it.speed + (t * it.acceleration - own_speed - self._own_speed) / 2)
        variance = self._gap_variance + it.gg + t * (2 * it.gs + t * (it.ss + it.ga))
        return gap - expected, math.sqrt(max(variance, 0.0)) + self._most_accel * t * t / 9

    def speed_surprise(self, speed: float, elapsed: float) -> float:
        """How far a sample is from the track: 1 is the most that noise or braking explains."""
        if self.forgotten or not self._support:
            return 0.0
        it, t = self.track, elapsed
        variance = self._speed_variance + it.ss + t * (2 * it.sa + t * it.aa)
        most = max(4.5 * math.sqrt(max(variance, 0.0)), self._most_accel * (t + 0.01))
        return abs(speed - it.speed - t * it.acceleration) / most

    def forget(self, confirmations: i64) -> None:
        """The next sample is of another car, which so many have shown already."""
        self.forgotten, self._support = True, confirmations

    def doubt(self) -> None:
        """Wrong range rates have gone into the track."""
        self.track.gg += self._standstill * self._standstill
        self.track.ss += 1.0

    def shift(self, speed: float) -> None:
        """This car has turned out to be so much faster, and so is the one ahead."""
        self.track.speed += speed
        self._own_speed += speed

    def update(self, gap: float, rate: float, own_speed: float, elapsed: float) -> bool:
        """Take a sample, NaN if no car is seen. Returns whether the car is a new one."""
        seen = known(gap)
        if known(self._own_speed):
            self.track.predict(min(elapsed, _YOUNG))
            self.track.gap -= (own_speed + self._own_speed) * (elapsed / 2)
            self._time += elapsed
            self.age += elapsed
        else:
            self._restart(gap, own_speed)
            self._unseen = math.inf
        self._own_speed = own_speed

        new, self.forgotten = self.forgotten, False
        self._unseen = 0.0 if seen else self._unseen + elapsed
        self.sees_car = self._unseen <= _COASTING
        if new or not self.sees_car:
            self._restart(gap, own_speed)

        track = self.track
        if seen:
            track.correct_gap(gap, self._gap_variance)
            self._support += 1
        if known(rate):
            track.correct_speed(rate + own_speed, self._speed_variance)
            self._support += 1
        if self._time < _YOUNG and self._keeps_pace:  # a control law starts from equal speeds
            self._keeps_pace = abs(track.speed - own_speed) <= 1 + 5 * track.speed_spread()
            return new or not self._keeps_pace
        return new

    def _restart(self, gap: float, own_speed: float) -> None:
        """With no car ahead, a phantom keeps pace, so that control laws need not know."""
        phantom = self._standstill + self._headway * own_speed
        self.track, self.age = Track(gap if known(gap) else phantom, own_speed), 0.0
