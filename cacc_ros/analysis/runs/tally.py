"""Gathers the totals of a run, step by step and in constant memory."""

import math
from typing import Final

import numpy as np

from cacc_ros.analysis.runs.totals import Totals
from cacc_ros.native import floats, i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.recording import Watcher
from cacc_ros.sim.trajectories import Trajectories

# Jerk and time to collision are taken this often, in s. Over one step, jerk is mostly noise.
_SAMPLING: Final = 0.1
_CREEPING: Final = 1e-6  # m/s


class _CarTally:
    """A gap or an error that is NaN is passed over, as the second argument of `min` or `max` is."""

    def __init__(self) -> None:
        self.energy = self.acceleration_energy = self.jerk_energy = 0.0
        self.peak_command = self.max_jerk = self.max_error = self.max_closing = 0.0
        self.min_gap, self._sampled = math.inf, math.nan

    def add(self, command: float, acceleration: float, gap: float, error: float) -> None:
        self.energy += command * command
        self.acceleration_energy += acceleration * acceleration
        self.peak_command = max(self.peak_command, abs(command))
        self.max_error = max(self.max_error, abs(error))
        self.min_gap = min(self.min_gap, gap)

    def sample(self, acceleration: float, gap: float, closing: float, interval: float) -> None:
        if not math.isnan(self._sampled):
            jerk = abs(acceleration - self._sampled) / interval
            self.max_jerk = max(self.max_jerk, jerk)
            self.jerk_energy += jerk * jerk
        self._sampled = acceleration
        if closing > _CREEPING:
            self.max_closing = max(self.max_closing, closing / max(gap, 1e-9))


class Tally(Watcher):
    """For `planned` steps that are `dt` apart.

    `reach` is the time that a disturbance takes to pass down the string.
    """

    def __init__(self, followers: int, dt: float, planned: int, reach: float) -> None:
        self.steps: i64 = 0
        self._cars: Final = vec[_CarTally]([_CarTally() for _ in range(followers + 1)])
        self._stride: i64 = max(1, round(_SAMPLING / dt))
        self._dt, self._interval = dt, float(self._stride) * dt
        self._windows = {"last": 2.0, "reach": reach + 3, "settling": 2 * reach + 10}
        self._starts: Final = vec[i64]([planned - round(it / dt) for it in self._windows.values()])
        self._energy_before = np.zeros((len(self._windows), followers + 1, 1))

    def watch(self, cars: vec[Car]) -> None:
        samples = self._begin_step()
        for car, tally in zip(cars, self._cars):  # noqa: B905 (`strict` is not compiled)
            gap = car.seen_gap()
            tally.add(car.command, car.acceleration, gap, car.spacing_error())
            if samples:
                tally.sample(car.acceleration, gap, -car.range_rate, self._interval)

    def add(self, stretch: Trajectories, lanes: Lanes | None = None) -> None:
        """Count the next steps of a run that was made elsewhere, in one lane or in these."""
        speed, felt, command, gap, error = [floats(np.ravel(it)) for it in stretch[3:]]
        for row in range(len(stretch.time)):
            first = row * len(self._cars)
            order = lanes.at(self.steps) if lanes else None
            samples = self._begin_step()
            for number, tally in enumerate(self._cars):
                at = first + number
                tally.add(command[at], felt[at], gap[at], error[at])
                if samples:
                    ahead = first + (order.ahead[number] if order else max(int(number) - 1, 0))
                    tally.sample(felt[at], gap[at], speed[at] - speed[ahead], self._interval)

    def totals(self, sent: int = 0, delivered: int = 0) -> Totals:
        """So far, given how many beacons were `sent` and `delivered`."""
        rows = [
            (
                it.energy,
                it.acceleration_energy,
                float(self._stride) * it.jerk_energy,
                it.peak_command,
                it.max_jerk,
                it.max_error,
                it.min_gap,
                it.max_closing,
            )
            for it in self._cars
        ]
        arrays = self._energy_before, *np.array(rows).T[..., None]
        return Totals(self._dt, self.steps, self._windows, sent, delivered, *arrays)

    def _begin_step(self) -> bool:
        """Returns whether to sample in it."""
        for window, start in enumerate(self._starts):
            if start == self.steps:
                self._energy_before[window, :, 0] = [it.energy for it in self._cars]
        self.steps += 1
        return (self.steps - 1) % self._stride == 0


def tally_for(experiment: Experiment) -> Tally:
    """For a run of it."""
    scenario = experiment.scenario
    return Tally(scenario.followers, scenario.dt, experiment.steps, experiment.reach)
