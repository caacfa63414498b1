"""The true state of a platoon."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, some
from cacc_ros.control.imu import GRAVITY
from cacc_ros.hardware import SPEED_OUTPUTS
from cacc_ros.scenario import Scenario
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.motion import move
from cacc_ros.sim.speed_input import SpeedInput


class Frame(NamedTuple):
    """The truth in one step. Arrays are shaped (cars, runs); the last two leave out the leader."""

    time: float
    position: Array  # of the front bumper; the leader starts at 0
    speed: Array
    acceleration: Array
    command: Array
    gap: Array  # NaN with no car ahead in the lane
    spacing_error: Array


def per_car(scenario: Scenario, value: Callable[[Scenario], float]) -> Array:
    """A setting as a column with a row for each car, the leader first."""
    return np.array([[value(scenario.car(car))] for car in range(scenario.followers + 1)], float)


def per_run(variants: Sequence[Scenario], value: Callable[[Scenario], float]) -> Array:
    """Like `per_car`, with a column for each of `variants`."""
    columns = {it: per_car(it, value) for it in set(variants)}
    return np.hstack([columns[it] for it in variants])


def _plain(column: Array) -> Array | float:
    """One number if all cars have the same, with which NumPy is faster."""
    return column.item(0) if (column == column.item(0)).all() else column


class Plant:
    """By default the cars start in equilibrium. Arrays are shaped (cars, runs), leader first.

    With `variants`, each run has the lag, delay, gain and headway of its own scenario.
    """

    def __init__(
        self, scenario: Scenario, speed: float, runs: int, variants: Sequence[Scenario] = ()
    ) -> None:
        variants = variants or [scenario]
        self._dt = scenario.dt
        self._lag = _plain(per_run(variants, lambda car: car.true_lag))
        self._gain = per_run(variants, lambda car: car.plant.gain)
        self._net_gain = self._gain / per_car(scenario, lambda car: car.drive.gain)
        self._drag = per_car(scenario, lambda car: car.plant.drag)
        self._lowest = _plain(per_car(scenario, lambda car: -car.vehicle.max_decel))
        self._highest = _plain(per_car(scenario, lambda car: car.vehicle.max_accel))
        self.headway = per_run(variants, lambda car: car.controller.headway)[1:]
        self._standstill = _plain(per_car(scenario, lambda car: car.controller.standstill)[1:])
        self.gravity = GRAVITY * np.sin(np.arctan(per_car(scenario, lambda car: car.plant.slope)))
        self._ideal = not (some(self._net_gain != 1) or some(self.gravity) or some(self._drag))

        self.step = 0
        self.lanes = Lanes(scenario)
        speeds = per_car(scenario, lambda car: _either(car.plant.initial_speed, speed))
        self.speed: Array = np.repeat(speeds, runs, axis=1)
        self.acceleration: Array = np.zeros_like(self.speed)
        takes_speed = scenario.drive.output in SPEED_OUTPUTS
        self._speed_input = SpeedInput(scenario, self.speed) if takes_speed else None
        self._length = per_car(scenario, lambda car: car.vehicle.length)
        gaps = per_car(scenario, lambda car: car.plant.initial_gap or np.nan)[1:]
        gaps = np.where(np.isnan(gaps), self._standstill + self.headway * self.speed[1:], gaps)
        self.position: Array = np.zeros_like(self.speed)
        for car, ahead in enumerate(self.lanes.at(0).ahead, 1):
            self.position[car] = self.position[ahead] - self._length[ahead] - gaps[car - 1]
        # Gaps are integrated on their own: as differences of positions they would lose digits
        # with every kilometre, and the observer amplifies that.
        self.gap: Array = gaps
        self.order = self.lanes.at(0)

        self.delays = per_run(variants, lambda car: car.steps(car.true_delay)).astype(int)
        self._by_delay = [(int(it), self.delays == it) for it in np.unique(self.delays)]
        # The latest commands, oldest first, back to the oldest that has not begun to act.
        self.pending = deque(np.zeros_like(self.speed) for _ in range(self.delays.max()))

    def advance(self, commands: Array, headway: Array | None = None) -> Frame:
        """Take this step's commands and move on to the next. Returns the step that was left.

        Spacing errors are measured against `headway`, by default the scenario's.
        """
        gap = (
            self.gap
            if self.order.unbroken
            else np.where(self.order.sees[:, None], self.gap, np.nan)
        )
        headway = self.headway if headway is None else headway
        error = gap - (self._standstill + headway * self.speed[1:])
        state = self.position, self.speed, self.acceleration
        frame = Frame(self.step * self._dt, *state, commands, gap, error)

        acting = np.minimum(np.maximum(self._delayed(commands), self._lowest), self._highest)
        if self._speed_input:
            motion = self._speed_input.move(self.speed, acting, self._gain, self._lag)
        else:
            if not self._ideal:  # slope and drag act through the lag, and are held over the step
                acting = self._net_gain * acting - self.gravity - self._drag * self.speed**2
            motion = move(self.speed, self.acceleration, acting, self._lag, self._dt)
        distance, self.speed, self.acceleration = motion
        self.position = self.position + distance
        self.gap = self.gap + self.order.differences(distance)
        self.step += 1
        if (order := self.lanes.at(self.step)) is not self.order:
            self.order = order
            self.gap = (self.position - self._length)[order.ahead] - self.position[1:]
        return frame

    def _delayed(self, commands: Array) -> Array:
        self.pending.append(commands)
        acting = self.pending.popleft()
        for delay, cars in self._by_delay[:-1]:
            acting = np.where(cars, self.pending[-1 - delay], acting)
        return acting


def _either(value: float | None, default: float) -> float:
    return default if value is None else value
