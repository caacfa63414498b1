"""The true state of a platoon."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.scenario import Scenario
from cacc_ros.sim.motion import move

_GRAVITY = 9.81


class Frame(NamedTuple):
    """The truth in one step. Arrays are shaped (cars, runs); the last two leave out the leader."""

    time: float
    position: Array  # of the front bumper; the leader starts at 0
    speed: Array
    acceleration: Array
    command: Array
    gap: Array
    spacing_error: Array


def per_car(scenario: Scenario, value: Callable[[Scenario], float]) -> Array:
    """A setting as a column with a row for each car, the leader first."""
    return np.array([[value(scenario.car(car))] for car in range(scenario.followers + 1)], float)


class Plant:
    """A platoon that starts in equilibrium. Arrays are shaped (cars, runs), the leader first."""

    def __init__(self, scenario: Scenario, speed: float, runs: int) -> None:
        self._dt = scenario.dt
        self._lag = per_car(scenario, lambda car: car.plant.lag or car.vehicle.lag)
        self._gain = per_car(scenario, lambda car: car.plant.gain)
        self._drag = per_car(scenario, lambda car: car.plant.drag)
        self._lowest = per_car(scenario, lambda car: -car.vehicle.max_decel)
        self._highest = per_car(scenario, lambda car: car.vehicle.max_accel)
        self._headway = per_car(scenario, lambda car: car.controller.headway)[1:]
        self._standstill = per_car(scenario, lambda car: car.controller.standstill)[1:]
        self.gravity = _GRAVITY * np.sin(np.arctan(per_car(scenario, lambda car: car.plant.slope)))

        self.step = 0
        self.speed: Array = np.full((scenario.followers + 1, runs), speed)
        self.acceleration: Array = np.zeros_like(self.speed)
        # Gaps are integrated on their own: as differences of positions they would lose digits
        # with every kilometre, and the observer amplifies that.
        self.gap: Array = self._desired_gap()
        lengths = per_car(scenario, lambda car: car.vehicle.length)[:-1]
        self.position: Array = np.zeros_like(self.speed)
        self.position[1:] = -np.cumsum(self.gap + lengths, axis=0)

        self.delays = per_car(scenario, _true_delay).astype(int).ravel()
        self._by_delay = [(int(it), self.delays == it) for it in np.unique(self.delays)]
        # The latest commands, oldest first, back to the oldest that has not begun to act.
        self.pending = deque(np.zeros_like(self.speed) for _ in range(self.delays.max()))

    def advance(self, commands: Array) -> Frame:
        """Take this step's commands and move on to the next. Returns the step that was left."""
        state = self.position, self.speed, self.acceleration
        error = self.gap - self._desired_gap()
        frame = Frame(self.step * self._dt, *state, commands, self.gap, error)

        acting = np.minimum(np.maximum(self._delayed(commands), self._lowest), self._highest)
        # Slope and drag act through the same lag, and are held over the step.
        net = self._gain * acting - self.gravity - self._drag * self.speed**2
        distance, self.speed, self.acceleration = move(
            self.speed, self.acceleration, net, self._lag, self._dt
        )
        self.position = self.position + distance
        self.gap = self.gap + (distance[:-1] - distance[1:])
        self.step += 1
        return frame

    def _delayed(self, commands: Array) -> Array:
        self.pending.append(commands)
        acting = self.pending.popleft()
        for delay, cars in self._by_delay[:-1]:
            acting = np.where(cars[:, None], self.pending[-1 - delay], acting)
        return acting

    def _desired_gap(self) -> Array:
        return self._standstill + self._headway * self.speed[1:]


def _true_delay(car: Scenario) -> int:
    return car.steps(car.vehicle.delay if car.plant.delay is None else car.plant.delay)
