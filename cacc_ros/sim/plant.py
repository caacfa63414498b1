"""The true state of a platoon."""

from typing import Final

from cacc_ros.native import vec
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.clock import Clock
from cacc_ros.sim.lanes import Lanes


class Plant:
    """By default the cars start in equilibrium at `speed`, the leader first and at position 0."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        numbers = range(scenario.followers + 1)
        self.cars: Final = vec[Car]([Car(scenario.car(it), speed) for it in numbers])
        self.clock: Final = Clock(scenario)
        self._lanes: Final = Lanes(scenario)
        self.order = self._lanes.at(0)
        self._ahead = vec[Car]([self.cars[it] for it in self.order.ahead])
        for number in numbers[1:]:
            car, ahead = self.cars[number], self._ahead[number]
            car.position = ahead.position - ahead.length - car.gap
            car.follows, car.range_rate = self.order.sees[number], ahead.speed - car.speed

    def advance(self) -> None:
        """Move on to the next step, once each car has its `command`."""
        for car, ahead in zip(self.cars, self._ahead):  # noqa: B905 (`strict` is not compiled)
            car.advance()
            car.gap += ahead.distance - car.distance
            car.range_rate = ahead.speed - car.speed
        self.clock.tick()
        order = self._lanes.at(self.clock.step)
        if order is not self.order:
            self.order, self._ahead = order, vec[Car]([self.cars[it] for it in order.ahead])
            for number in range(1, len(self.cars)):
                car, ahead = self.cars[number], self._ahead[number]
                car.gap = ahead.position - ahead.length - car.position
                car.follows, car.range_rate = order.sees[number], ahead.speed - car.speed
