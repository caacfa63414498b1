"""Screens the radar: which of its samples are of the car ahead."""

import math
from typing import Final

from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.screening.own_motion import OwnMotion
from cacc_ros.control.safety.screening.range_rate import RangeRate
from cacc_ros.control.safety.screening.reckoning import Reckoning
from cacc_ros.control.safety.screening.strays import Strays
from cacc_ros.control.safety.screening.tracker import Tracker
from cacc_ros.control.safety.screening.watchdog import Repeats, Watchdog
from cacc_ros.control.signals import NEVER, known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# Beyond these a sample is garbage, in m and m/s.
_MAX_GAP: Final = 1e4
_MAX_RATE: Final = 300.0
TRACKING_PERIOD: Final = 0.035  # s at least: tracking a faster radar costs CPU and gains little
_ESTABLISHED: Final = 0.5  # s for which a car must have been tracked, to be missed


class Radar:
    """After `screen`, `gap` and `rate` are what a law may see, each finite or NaN.

    A car that still sends beacons has not left the lane. So if the radar loses it, or sees past
    it, the radar is wrong, unless there may be strangers in between: cars with no radio.
    """

    def __init__(self, scenario: Scenario, own: OwnMotion, inbox: Inbox) -> None:
        sensors, controller = scenario.sensors, scenario.controller
        self.gap = self.rate = math.nan
        self.new_car = False  # whether those are the first of another car ahead
        self.tracker = Tracker(scenario)
        self.tracked: i64 = NEVER  # the instant that the tracker's state is of
        self.ahead: Final = Reckoning(scenario, inbox)
        self.watchdog: Final = Watchdog(scenario, 3 / sensors.radar_rate)
        self.range_rate: Final = RangeRate(scenario)
        self._own: Final = own
        self._inbox: Final = inbox
        self._repeats: Final = Repeats(sensors.range_noise)
        self._strays: Final = Strays(scenario)
        self._scenario, self._dt = scenario, scenario.dt
        self._standstill, self._length = controller.standstill, scenario.vehicle.length
        self._headway = max(controller.headway, controller.fallback_headway)
        self._range, self._has_rate = sensors.radar_range, sensors.range_rate
        self._overdue: i64 = scenario.steps(1.5 / sensors.radar_rate + TRACKING_PERIOD)
        self._established: i64 = scenario.steps(_ESTABLISHED)
        self._strangers: i64 = 0
        self._introduced: i64 = NEVER  # when the predecessor was named
        self._missed: i64 = NEVER  # when the radar first said "no car"
        self._blind = self._misled = self._adrift = False
        self._passed, self._leap = math.nan, 0.0

    def restart(self) -> None:
        """Forget the car ahead, after a break in time."""
        self.tracker, self.tracked = Tracker(self._scenario), NEVER
        self.ahead.present = False

    def introduce(self, strangers: i64, step: i64) -> None:
        """There is a new predecessor, with at most so many cars between it and this one."""
        self._strangers, self._introduced = strangers, step
        self._blind = self._misled = False

    def screen(self, gap: float, rate: float, taken: i64, now: i64) -> None:
        """Call once an instant. The gap is NaN with no sample, and infinite with no car."""
        self.gap = self.rate = math.nan
        self.new_car = False
        if self._leap != self._own.leap:
            self.tracker.shift(self._own.leap - self._leap)
            self.ahead.speed += self._own.leap - self._leap
            self._leap = self._own.leap
        if gap == math.inf:
            self._miss(taken, now)
        elif abs(gap) < _MAX_GAP:
            self._sight(gap, rate if abs(rate) < _MAX_RATE else math.nan, taken)
        if self.ahead.present and taken - self.ahead.sighted > self._overdue:
            self.ahead.advance(self._own.speed, taken)

    def _miss(self, taken: i64, now: i64) -> None:
        ahead, speed = self.ahead, self._own.speed
        self._strays.clear()
        if self._missed <= ahead.sighted:
            self._missed = taken
            far = ahead.gap > 3 * (self._standstill + self._headway * speed)
            if ahead.gap > 0.9 * self._range or (far and ahead.speed > speed):
                ahead.present = False
        expected = ahead.present and self._is_vouched_for(taken)
        if expected and self._inbox.age() < float(now - self._missed) * self._dt:
            self._blind = True
        if self._blind:
            self.watchdog.refuse("sees no car, though the car ahead still sends beacons")
            return
        self.watchdog.feed(taken)
        self._track(math.nan, math.nan, taken)
        ahead.present = expected or (ahead.present and self.tracker.sees_car)
        if not (expected and self.tracker.sees_car):  # the track stands in
            self.gap = self.tracker.track.gap
            self.rate = self.tracker.track.speed - speed if self._has_rate else math.nan

    def _sight(self, gap: float, rate: float, taken: i64) -> None:
        moving = self._own.speed > self._own.rolling
        self._repeats.take(gap, moving)
        # A radar that shows no noise is frozen if beacons say that the gap has changed.
        unchanged = gap == self._passed and self._inbox.linked() and self.ahead.present
        if unchanged and self.ahead.closed > self._standstill / 4:
            self._repeats.frozen = self._adrift = True
        if self._repeats.frozen:
            self.watchdog.refuse("is frozen")
            return
        elapsed = float(taken - self.tracked) * self._dt
        if not self._is_of_the_car_ahead(gap, rate, elapsed, taken):
            return
        self.watchdog.feed(taken)
        self.gap = self._passed = gap
        if known(rate):
            self.rate = self._screen_rate(gap, rate, elapsed, moving, taken)
        if self._track(gap, self.rate, taken) and (self.new_car or not unchanged):
            self.ahead.sight(self.tracker, taken)

    def _is_of_the_car_ahead(self, gap: float, rate: float, elapsed: float, taken: i64) -> bool:
        """That may be another car than before, once a second sample has borne it out."""
        tracker, speed = self.tracker, self._own.speed
        if self.tracked == NEVER:
            return True
        current = tracker.sees_car and not (self._adrift or self.watchdog.is_stale(taken))
        off, spread = tracker.gap_surprise(gap, speed, elapsed)
        if current and abs(off) < 5 * spread and not self._misled:
            self._strays.clear()
            self._blind = False
            return True
        if current and not tracker.is_confirmed():
            return self._meet(0)

        run = self._strays.add(gap, rate, max(speed, self.ahead.speed), taken)
        self._misled = self._misled and not self._strays.came_nearer
        if run < 2 or self._misled:
            return False
        if not current or tracker.age < _ESTABLISHED:  # a young track may have begun wrong
            return self._meet(1)
        if abs(off) < self._standstill / 2 + 5 * spread:  # another part of the same car
            tracker.track.gap += off
            self.range_rate.restart()
            return True
        if off < 0:
            self._strangers += taken - self._introduced > self._established
            return self._meet(1)
        if run < 3:
            return False
        if off < self._length or self._is_vouched_for(taken):
            self._misled = True
            self.watchdog.refuse("reads too far: the car ahead cannot have moved so")
            return False
        self._strangers = max(self._strangers - 1, 0)
        return self._meet(1)

    def _meet(self, confirmations: i64) -> bool:
        self.tracker.forget(confirmations)
        self.range_rate.restart()
        self._strays.clear()
        self._blind = self._adrift = False
        return True

    def _is_vouched_for(self, taken: i64) -> bool:
        known_long = taken - self._introduced > self._established
        return known_long and self._inbox.linked() and not self._strangers

    def _screen_rate(
        self, gap: float, rate: float, elapsed: float, moving: bool, taken: i64
    ) -> float:
        surprise = self.tracker.speed_surprise(rate + self._own.speed, elapsed)
        if surprise > 1 and not self.tracker.is_confirmed() and not self.range_rate.contradicted:
            surprise = 0.0
            self._meet(0)
        was_contradicted = self.range_rate.contradicted
        rate = self.range_rate.screen(gap, rate, surprise, moving, taken)
        if self.range_rate.contradicted and not was_contradicted:  # it has misled the track
            self.tracker.doubt()
            self.new_car = True
        return rate

    def _track(self, gap: float, rate: float, taken: i64) -> bool:
        """Returns whether the tracker took the sample."""
        first = self.tracked == NEVER
        elapsed = 0.0 if first else float(taken - self.tracked) * self._dt
        if not (first or self.tracker.forgotten or elapsed >= TRACKING_PERIOD):
            return False
        self.tracked = taken
        self.new_car |= self.tracker.update(gap, rate, self._own.speed, elapsed)
        return True
