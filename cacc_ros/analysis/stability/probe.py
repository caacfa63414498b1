"""The frequency response of any controller, measured in simulation.

The leader plays a signal, and then waits for the followers to settle. So the ratio of two cars'
Fourier transforms is the response. Each run has a twin with the same noise and losses and the
opposite signal, and the difference of the two is free of whatever the signal did not cause.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from cacc_ros.analysis.chance import is_random
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.groups import Group
from cacc_ros.analysis.stability.player import Player
from cacc_ros.analysis.stability.response import Response, joined_responses, measured_response
from cacc_ros.analysis.stability.signals import Signal, signals
from cacc_ros.arrays import Array, Mask, Spectrum
from cacc_ros.control.profile import SpeedTrace
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon

# Of the leader's top speed: that at which it plays, and the most that a signal changes it by.
CRUISE, SWING = 0.6, 0.3


def top_speed(experiment: Experiment) -> float:
    """The leader's, or the default if it never moves."""
    profile = experiment.profile
    top = float(profile.speed_at(np.linspace(0, profile.duration, 500)).max())
    return top or Scenario().leader.speed


class Probe:
    """Measures groups of the cars of `experiment`, around its leader's speeds."""

    def __init__(self, experiment: Experiment, crew: Crew) -> None:
        self._crew, top = crew, top_speed(experiment)
        self._swing, steady = SWING * top, SpeedTrace(np.zeros(1), np.array([CRUISE * top]))
        self._experiment = experiment._replace(profile=steady)

    def measure(self, groups: Sequence[Group], fewest: int, most: int) -> list[list[Response]]:
        """Each follower's response in each group.

        Each signal gets the `fewest` twins, and up to the `most` while its outcome is open.
        """
        trials = [[(group, it) for it in signals(group.scenario, self._swing)] for group in groups]
        flat = [it for each in trials for it in each]
        effort = sum(2 * fewest * _world(self._experiment, *it).effort for it in flat)
        parts = self._crew.map(partial(_measure, self._experiment, fewest, most), flat, effort)
        by_group = [[next(parts) for _ in each] for each in trials]
        return [[*map(joined_responses, zip(*each, strict=True))] for each in by_group]


def _world(experiment: Experiment, group: Group, signal: Signal) -> Experiment:
    scenario = replace(group.scenario, duration=len(signal.window) * group.scenario.dt)
    level = {"cars.0.plant.slope": 0, "cars.0.plant.drag": 0}  # since it has no feedback
    return experiment._replace(scenario=scenario.changed(level))


def _measure(
    experiment: Experiment, fewest: int, most: int, trial: tuple[Group, Signal]
) -> list[Response]:
    group, signal = trial
    world, random = _world(experiment, group, signal), is_random(group.scenario)
    twins: list[tuple[Spectrum, Mask]] = []
    wanted, most = (fewest, most) if random else (min(fewest, 2), min(most, 2))
    while True:
        twins += [_play(world, signal, number) for number in range(len(twins), wanted)]
        spectra, saturated = (np.stack(it, axis=-1) for it in zip(*twins, strict=True))
        responses = [
            # A loop that is unstable runs into its limits whatever is played.
            measured_response(
                signal.frequencies, spectra[[0, car - 1, car]], random, saturated[car].mean() < 0.5
            )
            for car in range(1, len(spectra))
        ]
        judged = [responses[place - 1] for place in group.places]
        settled = all(it.string_stable for it in judged) or any(it.amplifies for it in judged)
        if settled or wanted >= most:
            return responses
        wanted = min(2 * wanted, most)


def _play(world: Experiment, signal: Signal, number: int) -> tuple[Spectrum, Mask]:
    """For each car, the signal's effect at each frequency, and whether it reached a limit."""
    scenario = world.scenario
    vehicles = [scenario.car(it).vehicle for it in range(scenario.followers + 1)]
    limits = np.array([min(it.max_accel, it.max_decel) for it in vehicles])
    felt, peaks = np.zeros((len(vehicles), world.steps)), np.zeros(len(vehicles))
    for sign in 1, -1:
        leader = Player(scenario.car(0), signal.common + sign * signal.phases[number % 2])
        run = list(Platoon(world, number, leader))
        felt += sign * np.concatenate([it.acceleration.T for it in run], axis=1)
        peaks = np.max([peaks, *(abs(it.command).max(axis=0) for it in run)], axis=0)
    waves = _waves(tuple(signal.frequencies), world.steps, scenario.dt)
    return np.asarray((felt * signal.window @ waves).view(complex)), peaks >= limits


@lru_cache(maxsize=3)
def _waves(frequencies: tuple[float, ...], steps: int, dt: float) -> Array:
    """Real and imaginary parts side by side, which multiplies faster."""
    return np.asarray(np.exp(-1j * np.outer(np.arange(steps) * dt, frequencies)).view(float))
