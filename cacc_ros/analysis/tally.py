"""What is gathered from a batch of runs, step by step and in constant memory."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.lanes import Lanes
from cacc_ros.sim.plant import Frame

# Jerk and time to collision are taken this often, in s. Over one step, jerk is mostly noise.
SAMPLING = 0.1
_CREEPING = 1e-6  # m/s


class Tally:
    """Running totals, shaped (cars, runs), for `planned` frames that are `dt` apart.

    `reach` is the time that a disturbance takes to pass down the string.
    """

    def __init__(
        self, followers: int, runs: int, dt: float, planned: int, reach: float, lanes: Lanes | None
    ) -> None:
        self.dt, self.steps, self.reach = dt, 0, reach
        self.energy: Array = np.zeros((followers + 1, runs))
        self.acceleration_energy: Array = np.zeros((followers + 1, runs))
        self.peak_command: Array = np.zeros((followers + 1, runs))
        self.max_jerk: Array = np.zeros((followers + 1, runs))
        self.leader_jerk_energy: Array = np.zeros(runs)
        self.max_error: Array = np.zeros((followers, runs))
        self.min_gap: Array = np.full((followers, runs), np.inf)
        self.max_closing: Array = np.zeros((followers, runs))  # one over the time to collision
        # For some last seconds of the run, the energy before them.
        self.windows = {"last": 2.0, "reach": reach + 3, "settling": 2 * reach + 10}
        self._starts = {name: planned - round(it / dt) for name, it in self.windows.items()}
        self.energy_before: dict[str, Array] = dict.fromkeys(self.windows, 0 * self.energy)
        self._lanes, self._stride = lanes, max(1, round(SAMPLING / dt))
        self._acceleration: Array | None = None

    @classmethod
    def of(cls, experiment: Experiment, runs: int) -> "Tally":
        """For the frames of a simulation."""
        scenario = experiment.scenario
        timing = scenario.dt, experiment.steps, experiment.reach
        return cls(scenario.followers, runs, *timing, Lanes(scenario))

    def add(self, frame: Frame) -> None:
        """Count one step."""
        for name, start in self._starts.items():
            if self.steps == start:
                self.energy_before[name] = self.energy.copy()
        if self.steps % self._stride == 0:
            self._sample(frame)
        self.steps += 1
        self.energy += frame.command**2
        self.acceleration_energy += frame.acceleration**2
        np.maximum(self.peak_command, abs(frame.command), out=self.peak_command)
        np.fmax(self.max_error, abs(frame.spacing_error), out=self.max_error)
        np.fmin(self.min_gap, frame.gap, out=self.min_gap)

    def _sample(self, frame: Frame) -> None:
        if self._acceleration is not None:
            jerk = abs(frame.acceleration - self._acceleration) / (self._stride * self.dt)
            np.maximum(self.max_jerk, jerk, out=self.max_jerk)
            self.leader_jerk_energy += self._stride * jerk[0] ** 2
        self._acceleration = frame.acceleration

        if self._lanes:
            closing = -self._lanes.at(self.steps).differences(frame.speed)
        else:
            closing = np.diff(frame.speed, axis=0)
        closing *= closing > _CREEPING
        np.fmax(self.max_closing, closing / np.maximum(frame.gap, 1e-9), out=self.max_closing)
