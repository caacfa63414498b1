"""Who drives behind whom, and who hears whom, as cars leave and join the platoon's lane."""

from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Indices, Mask
from cacc_ros.scenario import Scenario


class Order(NamedTuple):
    """One entry per follower."""

    ahead: Indices  # the nearest car ahead in the platoon's lane, or else the leader
    sees: Mask  # whether both are in that lane
    sender: Indices  # the same for cars with a radio: one without does not block the signal
    hears: Mask
    unbroken: bool  # every car is in that lane

    def differences(self, values: Array) -> Array:
        """For each follower, the value of the car ahead less its own."""
        return (values[:-1] if self.unbroken else values[self.ahead]) - values[1:]


class Lanes:
    """Cars keep their numbers, and so their order."""

    def __init__(self, scenario: Scenario) -> None:
        plants = [scenario.car(car).plant for car in range(scenario.followers + 1)]
        self._dt, self._equipped = scenario.dt, np.array([it.equipped for it in plants])
        self._absences = [(car, it.away) for car, it in enumerate(plants) if it.away]
        self._orders: dict[tuple[int, ...], Order] = {}

    def at(self, step: int) -> Order:
        """The same object for as long as nothing changes."""
        away = tuple(car for car, spans in self._absences if spans.cover(step * self._dt))
        if away not in self._orders:
            present = np.ones_like(self._equipped)
            present[list(away)] = False
            self._orders[away] = Order(
                *_nearest(present), *_nearest(present & self._equipped), not away
            )
        return self._orders[away]


def _nearest(counts: Mask) -> tuple[Indices, Mask]:
    ahead = np.maximum.accumulate(np.arange(len(counts)) * counts)[:-1]
    return ahead, counts[1:] & counts[ahead]
