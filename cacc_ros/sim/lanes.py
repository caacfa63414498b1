"""Who drives behind whom, and who hears whom, as cars leave and join the platoon's lane."""

from typing import Final

from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.timing import Periods


class Order:
    """Each list has an entry for every car. That of the leader means nothing."""

    def __init__(self, present: list[bool], equipped: list[bool]) -> None:
        self.present: Final = present
        # The nearest car ahead in the platoon's lane, or else the leader; whether both are in it.
        self.ahead, self.sees = _nearest(present)
        # The same for cars with a radio: one without does not block the signal.
        self.sender, self.hears = _nearest(
            [a and b for a, b in zip(present, equipped, strict=True)]
        )
        self._leader_tells = present[0] and equipped[0]

    def hears_leader(self, car: int) -> bool:
        """By a link of its own, which the car right behind the leader does not need."""
        return self._leader_tells and self.hears[car] and self.sender[car] != 0


class Lanes:
    """Cars keep their numbers, and so their order."""

    def __init__(self, scenario: Scenario) -> None:
        plants = [scenario.car(car).plant for car in range(scenario.followers + 1)]
        self._dt, self._equipped = scenario.dt, [it.equipped for it in plants]
        self._absences: Final = [
            (car, Periods(it.away)) for car, it in enumerate(plants) if it.away
        ]
        self._order = Order([True] * len(plants), self._equipped)

    def at(self, step: i64) -> Order:
        """The same object for as long as nothing changes."""
        time, present = float(step) * self._dt, self._order.present
        if any(away.cover(time) == present[car] for car, away in self._absences):
            present = present.copy()
            for car, away in self._absences:
                present[car] = not away.cover(time)
            self._order = Order(present, self._equipped)
        return self._order


def _nearest(counts: list[bool]) -> tuple[list[int], list[bool]]:
    ahead = [0]
    for car in range(len(counts) - 1):
        ahead.append(car if counts[car] else ahead[-1])
    return ahead, [car > 0 and counts[car] and counts[it] for car, it in enumerate(ahead)]
