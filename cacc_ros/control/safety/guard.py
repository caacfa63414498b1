"""The braking-distance guard: a ceiling on the command that no law or comfort limit overrules."""

import math
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.screening.reckoning import Reckoning
from cacc_ros.control.safety.senses import Senses
from cacc_ros.control.signals import NEVER, clip
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import nearest_step

_PERIOD: Final = 0.05  # s, the longest between two looks
_BELIEF: Final = 1.0  # s in which radar must bear out a beacon that tells of braking
_PATIENCE: Final = 0.2  # s without news, before the worst is assumed
_RETRACTION: Final = 0.3  # s after an alarm, in which it may prove false
_EASING: Final = 0.5  # s from no braking to full, at the rate at which it eases in
_TINY: Final = 1e-3
# Shares of the brakes: the needs at which the ceiling starts to fall, meets the need, and is full.
# Estimates lag, so beyond the second it brakes harder than seems needed.
_ONSET: Final = 0.45
_EVEN: Final = 0.575
_FULL: Final = 0.75
# It eases in if both cars already brake by the first share, and neither must by the second.
_UNDER_WAY: Final = 0.125
_URGENT: Final = 0.7
_DIRE: Final = 0.8  # from here on, a beacon too calls for full braking
_VANISHED: Final = 0.15
_LAST_MOMENT: Final = 0.75  # where it starts to fall for what is only feared


def needed_deceleration(
    room: float, own: tuple[float, float], ahead: tuple[float, float], reaction: float
) -> float:
    """The steady braking that uses up `room` and no more, if it starts after `reaction`.

    `own` is a speed and the acceleration until then. `ahead` is a speed and a deceleration, which
    lasts until that car stops.
    """
    speed, acceleration = own
    speed_ahead, braking = ahead
    speed_then = max(speed + acceleration * reaction, 0.0)
    room -= (speed + speed_then) * (reaction / 2)

    ahead_then = speed_ahead - braking * reaction
    closing = speed_then - ahead_then
    room_then = max(room + (speed_ahead + ahead_then) * (reaction / 2), _TINY)
    if closing > 0 and 2 * room_then * braking < closing * ahead_then:  # they meet while moving
        return braking + closing * closing / (2 * room_then)
    stopping_distance = speed_ahead * speed_ahead / (2 * max(braking, _TINY))
    return speed_then * speed_then / (2 * max(room + stopping_distance, _TINY))


class Guard:
    """Steps in when over half the brakes are needed to stay half the standstill gap away.

    It goes by radar. While that works, a beacon can only make it brake sooner, and only briefly.
    """

    def __init__(self, scenario: Scenario, applied: History, senses: Senses, inbox: Inbox) -> None:
        vehicle, controller = scenario.vehicle, scenario.controller
        self.need = 0.0  # the command that would just do, as a deceleration
        self.seen = 0.0  # the braking of a car ahead that this one is closing in on
        self.ceiling = vehicle.max_accel
        self.brakes = False  # whether the last command was its own
        self.closing_limit = vehicle.max_accel  # on the wish, so as not to race up to a car
        self._applied: Final = applied
        self._senses: Final = senses
        self._inbox: Final = inbox
        self._dt, self._rate = scenario.dt, controller.rate
        self._max_accel, self._max_decel = vehicle.max_accel, vehicle.max_decel
        self._standstill, self._response = controller.standstill, vehicle.delay + vehicle.lag
        self._period: i64 = max(1, scenario.steps(_PERIOD))
        self._patience = math.inf  # with no fallback headway, silence is not to be feared
        if controller.fallback_headway:
            silence = max(_PATIENCE, 3.5 / scenario.sensors.radar_rate)
            self._patience = silence + scenario.sensors.delay
        self._retraction: i64 = scenario.steps(_RETRACTION)
        self._looked: i64 = 0
        self._sighted: i64 = NEVER  # at the last look
        self._alarmed: i64 = NEVER  # when it last overruled a wish
        self._old_news = self._before_alarm = 0.0
        self._easing = vehicle.max_decel * scenario.dt / _EASING  # in a step
        self._urgent, self._dire = False, _DIRE * vehicle.max_decel

    def look(self) -> None:
        """Call once a step."""
        sighted, waited = self._senses.radar.ahead.sighted, self._senses.step - self._looked
        if (
            sighted != NEVER
            and (waited if sighted == self._sighted else 2 * waited) >= self._period
        ):
            self._looked, self._sighted = self._senses.step, sighted
            self._look(self._senses, self._senses.radar.ahead, waited)

    def overrule(self, wish: float, stopping: bool) -> float:
        """The wish, under the ceiling. A need that vanishes was false, and is undone at once."""
        step, own = self._senses.step, self._senses.own
        recent = step - self._alarmed <= self._retraction
        ceiling, last = self.ceiling, min(self._applied.ago(0), 0.0)
        if not self._urgent and max(last, self._inbox.nu) < -_UNDER_WAY * self._max_decel:
            ceiling = max(ceiling, last - self._easing)
        self.brakes = ceiling <= wish and ceiling < 0
        if ceiling < min(wish, 0.0):
            if not recent:
                self._before_alarm = last
            self._alarmed = step
        elif recent and self.need < _VANISHED * self._max_decel:
            self._alarmed = NEVER
            if not stopping and own.speed > 2 * self._max_decel * self._response:
                wish = max(wish, self._before_alarm)
        return min(ceiling, wish)

    def _look(self, senses: Senses, ahead: Reckoning, waited: i64) -> None:
        nu, own, gain = self._inbox.nu, senses.own, senses.brakes.gain
        told = max(nu - self._old_news, nu / 2) * 2
        self._old_news += (nu - self._old_news) * min(float(waited) * self._dt / _BELIEF, 1.0)
        self.need = self.seen = 0.0
        self.ceiling = self.closing_limit = self._max_accel
        if not ahead.present:
            return
        speed_ahead = max(ahead.speed, 0.0)
        speed = own.speed
        if ahead.speed < 0:  # no car reverses, so if that is more than noise, odometry reads low
            speed += max(-ahead.speed - 3 * senses.radar.tracker.track.speed_spread(), 0.0)

        reaction = float(senses.step - ahead.step) * self._dt + self._response
        under_way = min(max(nearest_step(reaction * self._rate), 1), self._applied.length)
        asked = self._applied.mean(under_way)
        motion = speed, max(asked - own.model.offset, gain * asked if gain < 1 else -math.inf)
        unseen = max(float(ahead.step - senses.radar.watchdog.fed), 0.0) * self._dt
        room = ahead.gap - self._standstill * (0.5 + min(unseen / _BELIEF, 1.0))
        braking = max(ahead.braking, -told)
        self.need = needed_deceleration(room, motion, (speed_ahead, braking), reaction) / gain
        self.ceiling = self._ceiling(self.need / self._max_decel)
        if braking > ahead.braking and -self.ceiling > self.need and self.need < self._dire:
            # A beacon does not lag, and a margin on its account would grow from car to car.
            need = needed_deceleration(room, motion, (speed_ahead, ahead.braking), reaction) / gain
            self.ceiling = min(-self.need, self._ceiling(need / self._max_decel))
        self._urgent = max(self.need, braking / gain) > _URGENT * self._max_decel
        closing = (own.speed - speed_ahead) / (0.2 * speed_ahead + self._standstill)
        self.closing_limit = self._max_accel * max(1 - closing, 0.0)
        if closing > 0:  # beyond firm braking, the gap is to be used, for the sake of those behind
            self.seen = min(ahead.steady_braking / gain, _EVEN * self._max_decel)

        if silence := self._silence():
            # Nothing rules out that the car ahead has braked fully ever since.
            lost = min(max(self._max_decel - braking, 0.0) * silence, speed_ahead)
            worst = speed_ahead - lost, max(self._max_decel, braking)
            need = needed_deceleration(room - lost * silence / 2, motion, worst, reaction) / gain
            last = (need / self._max_decel - _LAST_MOMENT) / (1 - _LAST_MOMENT)
            self.ceiling = min(self.ceiling, _between(self._max_accel, -self._max_decel, last))
            self._urgent = True

    def _silence(self) -> float:
        """For how long, in s, neither radar nor beacons have said anything. 0 if not for long."""
        senses, inbox = self._senses, self._inbox
        silence = float(senses.step - senses.radar.watchdog.fed) * self._dt
        if silence < self._patience:
            return 0.0
        if inbox.nu > self._max_accel / 2:  # which is also what a false beacon would say
            return silence
        return min(silence, inbox.age()) if inbox.age() > _PATIENCE + self._response else 0.0

    def _ceiling(self, share: float) -> float:
        even = -_EVEN * self._max_decel
        if share < _EVEN:
            return _between(self._max_accel, even, (share - _ONSET) / (_EVEN - _ONSET))
        return _between(even, -self._max_decel, (share - _EVEN) / (_FULL - _EVEN))


def _between(start: float, end: float, share: float) -> float:
    share = clip(share, 0.0, 1.0)
    return start * (1 - share) + end * share
