"""The frequency response of any controller, measured in simulation.

The leader plays a chord of sines, and then waits for the follower to settle. So the ratio of their
Fourier transforms is the response. Each run has a twin with the same noise and losses and the
opposite chord, and the difference of the two is free of whatever the chord did not cause.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.player import Player
from cacc_ros.analysis.stability.response import Response
from cacc_ros.arrays import Array, Spectrum
from cacc_ros.control.profile import SpeedTrace
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.trajectories import joined

_TOLERANCE, _SIGNIFICANT = 1e-3, 2.0  # the latter in standard errors
_LEAD_IN, _CHORD, _WAIT = 1.0, 32.0, 15.0  # s
_TONES = 2 * np.pi / _CHORD * np.unique(np.geomspace(1, 128, 32).round())
_SLOW = np.array([0.05, 0.1])  # rad/s, which the lowest chord's mean excites
# Lost beacons turn fast tones into noise that would drown the slow ones, so they play apart.
_BETWEEN_CHORDS = [0.7, 2.5]  # rad/s


class _Trial(NamedTuple):
    """One chord, played to one variant of the scenario."""

    variant: Scenario
    phases: Array  # its commands, in each of two
    frequencies: tuple[float, ...]  # that it excites


class Probe:
    """Measures the scenario of `experiment`, and variants of it, around its leader's speeds."""

    def __init__(self, experiment: Experiment, crew: Crew) -> None:
        self._crew = crew
        scenario, profile = experiment.scenario, experiment.profile
        top = float(profile.speed_at(np.linspace(0, profile.duration, 500)).max())
        top = top or Scenario().leader.speed
        tones = _TONES[: np.searchsorted(_TONES, 0.25 * np.pi / scenario.dt)]
        self._frequencies = np.append(_SLOW, tones)
        chord_of = np.digitize(self._frequencies, _BETWEEN_CHORDS)
        self._chords = []
        for chord in np.unique(chord_of):
            played = tones[chord_of[len(_SLOW) :] == chord]
            # In two phases, whose mean is free of the tones' images about the beacon rate.
            phases = np.array([_chord(scenario, played, it, 0.3 * top) for it in (0, np.pi / 2)])
            self._chords.append((phases, tuple(self._frequencies[chord_of == chord].tolist())))

        # A follower that sends a forecast is another predecessor than the leader is.
        followers = 2 if scenario.controller.type == "predictive" else 1
        duration = _LEAD_IN + _CHORD + max(_WAIT, 6 * scenario.controller.headway)
        self._changes = {"followers": followers, "duration": duration}
        self._changes |= {"cars.0.plant.slope": 0, "cars.0.plant.drag": 0}  # it has no feedback
        self._experiment = experiment._replace(
            scenario=scenario.changed(self._changes),
            profile=SpeedTrace(np.zeros(1), np.array([0.6 * top])),
        )

    def measure(self, variants: Sequence[Scenario], twins: int) -> list[list[Response]]:
        """Each variant's responses, one for each kind of predecessor, from `twins` for each chord.

        Variants may differ in headway, and in the plant's lag, delay and gain.
        """
        trials = [
            _Trial(it.changed(self._changes), *chord) for it in variants for chord in self._chords
        ]
        effort = 2 * twins * len(trials) * self._experiment.effort
        outcomes = self._crew.map(partial(_play, self._experiment, twins), trials, effort)
        responses = []
        for _ in variants:
            spectra, saturated = zip(*(next(outcomes) for _ in self._chords), strict=True)
            played = np.concatenate(spectra, axis=1)
            # A loop that is unstable runs into its limits whatever is played.
            stable = bool(np.mean(saturated) < 0.5)
            cars = pairwise(_over(played, played[:1]))
            responses.append([self._response(ahead, own, stable) for ahead, own in cars])
        return responses

    def _response(self, ahead: Spectrum, own: Spectrum, stable: bool) -> Response:
        mean_ahead = ahead.mean(axis=1, keepdims=True)
        ratio = _over(own.mean(axis=1, keepdims=True), mean_ahead)
        # Of each twin's departure, the part that changes the ratio's size.
        departures = (_over(own - ratio * ahead, mean_ahead) * np.exp(-1j * np.angle(ratio))).real
        errors = departures.std(axis=1) / max(1, own.shape[1] - 1) ** 0.5
        tolerances = _TOLERANCE + _SIGNIFICANT * errors
        return Response(self._frequencies, abs(ratio[:, 0]), errors, tolerances, stable)


def _play(experiment: Experiment, twins: int, trial: _Trial) -> tuple[Spectrum, float]:
    """The chord's effect, shaped (cars, frequencies, twins), and the share of runs at a limit."""
    scenario, variant = experiment.scenario, trial.variant
    strength = max(1, variant.plant.gain / variant.drive.gain)
    limit = min(scenario.vehicle.max_accel, scenario.vehicle.max_decel)
    world, numbers = experiment._replace(scenario=variant), range(1, scenario.followers + 1)
    felt, saturated = np.zeros((twins, scenario.followers + 1, experiment.steps)), []
    for number, sign in product(range(twins), (1, -1)):
        leader = Player(scenario.car(0), trial.phases[number % 2] * (sign / strength))
        # The controllers stay the scenario's, and only keep the variant's headway.
        followers = [experiment.follower(it, variant.controller.headway) for it in numbers]
        run = joined(list(Platoon(world, number, leader, followers)))
        felt[number] += sign * run.acceleration.T
        saturated.append(abs(run.command[:, 1]).max() >= limit)
    spectra = felt @ _waves(trial.frequencies, experiment.steps, scenario.dt)
    return np.moveaxis(spectra, 0, -1), float(np.mean(saturated))


@lru_cache(maxsize=3)
def _waves(frequencies: tuple[float, ...], steps: int, dt: float) -> Spectrum:
    return np.asarray(np.exp(-1j * np.outer(np.arange(steps) * dt, frequencies)))


def _over(above: Spectrum, below: Spectrum) -> Spectrum:
    """0 where a car never moved."""
    return np.asarray(np.divide(above, below, out=np.zeros_like(above), where=below != 0))


def _chord(scenario: Scenario, tones: Array, phase: float, swing: float) -> Array:
    """Commands that stay well within the car's limits, and change its speed by at most `swing`."""
    times = np.arange(scenario.steps(_CHORD)) * scenario.dt
    phases = phase + np.pi * np.arange(len(tones)) ** 2 / len(tones)  # Schroeder's: a low peak
    chord = np.cos(np.outer(times, tones) + phases) @ (1 / tones) + (tones[0] == _TONES[0]) * 5
    peak = min(scenario.vehicle.max_accel, scenario.vehicle.max_decel) / 4
    scale = min(peak / abs(chord).max(), swing / abs(chord.cumsum() * scenario.dt).max())
    return np.append(np.zeros(scenario.steps(_LEAD_IN)), scale * chord)
