"""The braking-distance guard: a ceiling on the command that no law or comfort limit overrules."""

from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.senses import Senses
from cacc_ros.control.signals import NEVER, clip
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import nearest_step

_PERIOD: Final = 0.05  # s, the longest between two looks
_BELIEF: Final = 1.0  # s in which radar must bear out a beacon that tells of braking
_TINY: Final = 1e-3
# Shares of the brakes: the needs at which the ceiling starts to fall, meets the need, and is full.
# Estimates lag, so beyond the second it brakes harder than seems needed.
_ONSET: Final = 0.45
_EVEN: Final = 0.575
_FULL: Final = 0.75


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

    It goes by radar. A beacon can only make it brake sooner, and only briefly.
    """

    def __init__(self, scenario: Scenario, applied: History, senses: Senses) -> None:
        vehicle = scenario.vehicle
        self.ceiling = vehicle.max_accel
        self.closing_limit = vehicle.max_accel  # on the wish, so as not to race up to a car
        self._applied: Final = applied
        self._senses: Final = senses
        self._dt, self._rate = scenario.dt, scenario.controller.rate
        self._max_accel, self._max_decel = vehicle.max_accel, vehicle.max_decel
        self._standstill, self._response = (
            scenario.controller.standstill,
            vehicle.delay + vehicle.lag,
        )
        self._period: i64 = max(1, scenario.steps(_PERIOD))
        self._max_age: i64 = scenario.steps(scenario.sensors.delay + 0.5)
        self._looked: i64 = 0
        self._radar_step: i64 = NEVER  # at the last look
        self._old_news = 0.0

    def look(self, nu: float) -> None:
        """Call once a step, with the predecessor's newest command."""
        radar_step, waited = self._senses.radar_step, self._senses.step - self._looked
        fresh = radar_step != self._radar_step
        if radar_step != NEVER and (2 * waited if fresh else waited) >= self._period:
            self._look(self._senses, nu, waited)

    def _look(self, senses: Senses, nu: float, waited: i64) -> None:
        self._looked, self._radar_step = senses.step, senses.radar_step
        told = max(nu - self._old_news, nu / 2) * 2
        self._old_news += (nu - self._old_news) * min(float(waited) * self._dt / _BELIEF, 1.0)
        self.ceiling = self.closing_limit = self._max_accel
        if not senses.tracker.sees_car:
            return
        track = senses.tracker.track
        speed_ahead = max(track.speed, 0.0)
        braking = max(-min(track.acceleration, told), 0.0)

        age = min(senses.step - senses.radar_step, self._max_age)
        reaction = float(age) * self._dt + self._response
        under_way = min(max(nearest_step(reaction * self._rate), 1), self._applied.length)
        own = senses.speed, self._applied.mean(under_way) - senses.resistance
        room = track.gap - self._standstill / 2
        self.ceiling = self._ceiling(
            needed_deceleration(room, own, (speed_ahead, braking), reaction)
        )
        closing = (senses.speed - speed_ahead) / (0.2 * speed_ahead + self._standstill)
        self.closing_limit = self._max_accel * max(1 - closing, 0.0)

    def _ceiling(self, need: float) -> float:
        share, even = need / self._max_decel, -_EVEN * self._max_decel
        if share < _EVEN:
            return _between(self._max_accel, even, (share - _ONSET) / (_EVEN - _ONSET))
        return _between(even, -self._max_decel, (share - _EVEN) / (_FULL - _EVEN))


def _between(start: float, end: float, share: float) -> float:
    share = clip(share, 0.0, 1.0)
    return start * (1 - share) + end * share
