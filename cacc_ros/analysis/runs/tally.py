"""Gathers the totals of a run, step by step and in constant memory."""

import math
from typing import Any, Final

import numpy as np

from cacc_ros.analysis.runs.caveats import LAST
from cacc_ros.analysis.runs.referee import Referee
from cacc_ros.analysis.runs.totals import Totals
from cacc_ros.native import floats, i64, vec
from cacc_ros.sim.cars.car import Car
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.recording import Watcher
from cacc_ros.sim.trajectories import TrackTrajectories, Trajectories

# Jerk and time to collision are taken this often, in s. Over one step, jerk is mostly noise.
_SAMPLING: Final = 0.1
_CREEPING: Final = 1e-6  # m/s


class _CarTally:
    """A gap or an error that is NaN is passed over, as the second argument of `min` or `max` is."""

    def __init__(self, dt: float, starts: list[int]) -> None:
        self.steps: i64 = 0
        self.energy = self.acceleration_energy = self.jerk_energy = 0.0
        self.peak_command = self.max_jerk = self.max_error = self.max_closing = 0.0
        self.min_gap, self._sampled = math.inf, math.nan
        self.max_lateral_error, self.hit_a_wall = math.nan, False
        self.energy_before = [0.0] * len(starts)  # of the acceleration, before these steps
        self._starts = starts
        self._stride: i64 = max(1, round(_SAMPLING / dt))
        self._interval = float(self._stride) * dt
        self._next_sample: i64 = 0
        self._next_start: i64 = 0

    def add(self, command: float, felt: float, gap: float, error: float, closing: float) -> None:
        if self.steps == self._next_sample:
            self._sample(felt, gap, closing)
        if self.steps == self._next_start:
            self._start_window()
        self.steps += 1
        self.energy += command * command
        self.acceleration_energy += felt * felt
        self.peak_command = max(self.peak_command, abs(command))
        self.max_error = max(self.max_error, abs(error))
        self.min_gap = min(self.min_gap, gap)

    def _sample(self, felt: float, gap: float, closing: float) -> None:
        if self.steps:
            jerk = abs(felt - self._sampled) / self._interval
            self.max_jerk = max(self.max_jerk, jerk)
            self.jerk_energy += float(self._stride) * jerk * jerk
        self._sampled, self._next_sample = felt, self.steps + self._stride
        if closing > _CREEPING:
            self.max_closing = max(self.max_closing, closing / max(gap, 1e-9))

    def _start_window(self) -> None:
        for window, start in enumerate(self._starts):
            if start == self.steps:
                self.energy_before[window] = self.acceleration_energy
        self._next_start = min([it for it in self._starts if it > self.steps], default=0)


class Tally(Watcher):
    """For `planned` steps that are `dt` apart.

    `reach` is the time that a disturbance takes to pass down the string. On a track, the steps are
    given to `add`, and it needs a `referee`.
    """

    def __init__(self, followers: int, dt: float, planned: int, reach: float) -> None:
        self._dt, self._windows = dt, {"last": LAST, "reach": reach + 3, "settling": 2 * reach + 10}
        starts = [planned - round(it / dt) for it in self._windows.values()]
        self.referee: Referee | None = None
        self._cars: Final = vec[_CarTally]([_CarTally(dt, starts) for _ in range(followers + 1)])

    @property
    def steps(self) -> int:
        """So far."""
        return self._cars[0].steps

    def watch(self, number: i64, car: Car) -> None:
        gap, error = car.seen_gap(), car.spacing_error()
        self._cars[number].add(car.command, car.acceleration, gap, error, -car.range_rate)

    def add(self, stretch: Trajectories, lanes: Lanes | None = None) -> None:
        """Count the next steps of a run that was made elsewhere, in one lane or in these."""
        steps = range(self.steps, self.steps + len(stretch.time))
        in_line = np.maximum(stretch.vehicle - 1, 0)[None]
        ahead = np.array([lanes.at(it).ahead for it in steps]) if lanes else in_line
        closing = stretch.speed - np.take_along_axis(stretch.speed, ahead, 1)
        curves = stretch.command, stretch.acceleration, stretch.gap, stretch.spacing_error, closing
        for number, tally in enumerate(self._cars):
            command, felt, gap, error, rate = [floats(np.array(it[:, number])) for it in curves]
            for at in range(len(command)):
                tally.add(command[at], felt[at], gap[at], error[at], rate[at])
        if self.referee and isinstance(stretch, TrackTrajectories):
            self.referee.add(stretch)
            for number, tally in enumerate(self._cars):
                tally.max_lateral_error = float(self.referee.lateral_errors[number])
                tally.hit_a_wall = bool(self.referee.hit_a_wall[number])
                if self.referee.hit_a_car[number]:  # in a bend, corners meet before bumpers do
                    tally.min_gap = min(tally.min_gap, 0.0)

    def totals(self, beacons: Any) -> Totals:
        """So far, given the `beacons` that were `counted`."""
        arrays = [np.array([getattr(it, name) for it in self._cars]) for name in Totals._fields[4:]]
        columns = [it.T[..., None] for it in arrays]
        return Totals(self._dt, self.steps, self._windows, beacons, *columns)


def tally_for(experiment: Experiment) -> Tally:
    """For a run of it."""
    scenario = experiment.scenario
    tally = Tally(scenario.followers, scenario.dt, experiment.steps, experiment.reach)
    tally.referee = Referee(scenario, experiment.track) if experiment.track else None
    return tally
