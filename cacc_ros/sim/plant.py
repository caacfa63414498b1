"""The true state of a platoon."""

from typing import Final

from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.cars.car import MAX_LEAD, Car
from cacc_ros.sim.clock import Clock, Tick
from cacc_ros.sim.lanes import Lanes


class Plant:
    """By default the cars start in equilibrium at `speed`, the leader first and at position 0."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        numbers = range(scenario.followers + 1)
        self.cars: Final = vec[Car]([Car(scenario.car(it), speed) for it in numbers])
        self.step: i64 = 0
        self.clock: Final = Clock(scenario)
        self._lanes: Final = Lanes(scenario)
        self.order = self._lanes.at(0)
        for number in numbers[1:]:
            car, ahead = self.cars[number], self.ahead_of(number)
            car.position = ahead.position - ahead.length - car.gap
            car.follows, car.range_rate = self.order.sees[number], ahead.speed - car.speed

    def ahead_of(self, number: i64) -> Car:
        """The leader is ahead of itself."""
        return self.cars[self.order.ahead[number]]

    def advance(self) -> None:
        """Move on one step, once each car has its `command`."""
        for number, car in enumerate(self.cars):
            car.advance(self.ahead_of(number))
        self.catch_up()

    def next_ticks(self, most: i64) -> vec[Tick]:
        """Steps that each car may take in one go, after those ahead have: none changes lane."""
        end = self.step + 1
        while end < self.step + min(most, MAX_LEAD) and self._lanes.at(end) is self.order:
            end += 1
        return vec[Tick]([Tick(self.clock, step) for step in range(self.step, end)])

    def catch_up(self) -> None:
        """Call once all cars have taken their steps."""
        self.step = self.cars[0].step
        order = self._lanes.at(self.step)
        if order is not self.order:
            self.order = order
            for number in range(1, len(self.cars)):
                car, ahead = self.cars[number], self.ahead_of(number)
                car.gap = ahead.position - ahead.length - car.position
                car.follows, car.range_rate = order.sees[number], ahead.speed - car.speed
