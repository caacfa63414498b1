"""From the cars' state in each step to arrays."""

from abc import abstractmethod
from typing import Final

import numpy as np

from cacc_ros.native import i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.trajectories import QUANTITIES, Trajectories


class Watcher:
    """Is shown each car in every step, once it has its command."""

    @abstractmethod
    def watch(self, number: i64, car: Car) -> None:
        """Take that car's next step."""


class Recording(Watcher):
    """So many `steps` of so many `cars`, from the step `first` on."""

    def __init__(self, cars: i64, first: i64, steps: i64) -> None:
        self._cars, self._first, self._steps = cars, first, steps
        # By quantity, car and step, since NumPy sums fastest along the last.
        self._values: Final = vec[float]([0.0] * (len(QUANTITIES) * cars * steps))

    def watch(self, number: i64, car: Car) -> None:
        at, apart = number * self._steps + car.step - self._first, self._cars * self._steps
        self._values[at] = car.position
        self._values[at + apart] = car.speed
        self._values[at + 2 * apart] = car.acceleration
        self._values[at + 3 * apart] = car.command
        self._values[at + 4 * apart] = car.seen_gap()
        self._values[at + 5 * apart] = car.spacing_error()

    def trajectories(self, dt: float) -> Trajectories:
        """Once every step has been taken. The arrays may be read-only."""
        curves = np.asarray(self._values).reshape(-1, self._cars, self._steps).transpose(0, 2, 1)
        times = np.arange(self._first, self._first + self._steps) * dt
        return Trajectories(times, np.arange(self._cars), *curves)


def snapshot(plant: Plant) -> Trajectories:
    """The step that the cars are about to take."""
    recording = Recording(len(plant.cars), plant.step, 1)
    for number, car in enumerate(plant.cars):
        recording.watch(number, car)
    return recording.trajectories(plant.clock.dt)
