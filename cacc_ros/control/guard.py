"""The braking-distance guard: a ceiling on the command that no law or comfort limit overrules."""

import numpy as np

from cacc_ros.arrays import Array, History, some
from cacc_ros.control.senses import Senses
from cacc_ros.scenario import Scenario

_PERIOD = 0.05  # s, the longest between two looks
_BELIEF = 1.0  # s in which radar must bear out a beacon that tells of braking
_TINY = 1e-3


def needed_deceleration(
    room: Array, own: tuple[Array, Array], ahead: tuple[Array, Array], reaction: float
) -> Array:
    """The steady braking that uses up `room` and no more, if it starts after `reaction`.

    `own` is a speed and the acceleration until then. `ahead` is a speed and a deceleration, which
    lasts until that car stops.
    """
    (speed, acceleration), (speed_ahead, braking) = own, ahead
    speed_then = np.maximum(speed + acceleration * reaction, 0)
    room = room - (speed + speed_then) * (reaction / 2)
    stopping_distance = speed_ahead**2 / (2 * np.maximum(braking, _TINY))
    to_stop_behind = speed_then**2 / (2 * np.maximum(room + stopping_distance, _TINY))

    ahead_then = speed_ahead - braking * reaction
    closing = speed_then - ahead_then
    room = np.maximum(room + (speed_ahead + ahead_then) * (reaction / 2), _TINY)
    meets_while_moving = (closing > 0) & (2 * room * braking < closing * ahead_then)
    need: Array = np.where(meets_while_moving, braking + closing**2 / (2 * room), to_stop_behind)
    return need


class Guard:
    """Steps in when over half the brakes are needed to stay half the standstill gap away.

    It goes by radar. A beacon can only make it brake sooner, and only briefly.
    """

    def __init__(self, scenario: Scenario, cars: int, applied: History, senses: Senses) -> None:
        self._scenario, self._applied, self._senses = scenario, applied, senses
        vehicle = scenario.vehicle
        self._no_ceiling: Array = np.full(cars, vehicle.max_accel)
        self.ceiling = self._no_ceiling
        self.closing_limit: Array = self.ceiling  # on the wish, so as not to race up to a car
        self._period = max(1, scenario.steps(_PERIOD))
        self._looked: tuple[int, int | None] = (0, None)
        self._old_news: Array = np.zeros(cars)
        # Estimates lag, so beyond its onset it brakes harder than seems needed.
        self._needs = vehicle.max_decel * np.array([0.45, 0.575, 0.75])
        self._ceilings = [vehicle.max_accel, -0.575 * vehicle.max_decel, -vehicle.max_decel]

    def look(self, nu: Array) -> None:
        """Call once a step, with the predecessor's newest command."""
        senses, scenario = self._senses, self._scenario
        waited = senses.step - self._looked[0]
        due = self._period / 2 if senses.radar_step != self._looked[1] else self._period
        if senses.radar_step is None or waited < due:
            return
        self._looked = senses.step, senses.radar_step

        told = np.maximum(nu - self._old_news, nu / 2) * 2
        self._old_news += (nu - self._old_news) * min(waited * scenario.dt / _BELIEF, 1)
        gap, speed_ahead, acceleration_ahead = senses.tracker.state
        speed_ahead = np.maximum(speed_ahead, 0)
        braking = np.maximum(-np.minimum(acceleration_ahead, told), 0)

        vehicle, standstill = scenario.vehicle, scenario.controller.standstill
        age = min(senses.step - senses.radar_step, scenario.steps(scenario.sensors.delay + 0.5))
        reaction = age * scenario.dt + vehicle.delay + vehicle.lag
        under_way = self._applied.last(min(max(1, scenario.steps(reaction)), self._applied.length))
        mean = under_way.dot(np.full(under_way.shape[1], 1 / under_way.shape[1]))
        own = senses.speed, mean - senses.resistance
        need = needed_deceleration(gap - standstill / 2, own, (speed_ahead, braking), reaction)
        sees_car = senses.tracker.sees_car
        self.ceiling = self._no_ceiling
        if some(need > self._needs[0]):
            self.ceiling = np.interp(need * sees_car, self._needs, self._ceilings)

        closing = sees_car * (senses.speed - speed_ahead) / (0.2 * speed_ahead + standstill)
        self.closing_limit = vehicle.max_accel * np.maximum(1 - closing, 0)
