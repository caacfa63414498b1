"""From the cars' state in each step to arrays."""

from abc import abstractmethod
from typing import Final

import numpy as np

from cacc_ros.native import i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.trajectories import QUANTITIES, Trajectories


class Watcher:
    """Is shown the cars in every step, once they have their commands."""

    @abstractmethod
    def watch(self, cars: vec[Car]) -> None:
        """Take the next step."""


class Recording(Watcher):
    """So many `steps` of so many `cars`, from the step `first` on."""

    def __init__(self, cars: i64, first: i64, steps: i64) -> None:
        self._cars, self._first, self._steps = cars, first, steps
        # By quantity, car and step, since NumPy sums fastest along the last.
        self._values: Final = vec[float]([0.0] * (len(QUANTITIES) * cars * steps))
        self._taken: i64 = 0

    def watch(self, cars: vec[Car]) -> None:
        values, at, apart = self._values, self._taken, self._cars * self._steps
        for car in cars:
            values[at] = car.position
            values[at + apart] = car.speed
            values[at + 2 * apart] = car.acceleration
            values[at + 3 * apart] = car.command
            values[at + 4 * apart] = car.seen_gap()
            values[at + 5 * apart] = car.spacing_error()
            at += self._steps
        self._taken += 1

    def trajectories(self, dt: float) -> Trajectories:
        """Once every step has been taken. The arrays may be read-only."""
        curves = np.asarray(self._values).reshape(-1, self._cars, self._steps).transpose(0, 2, 1)
        times = np.arange(self._first, self._first + self._steps) * dt
        return Trajectories(times, np.arange(self._cars), *curves)
