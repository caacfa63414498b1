"""The frequency response of any controller, measured in simulation.

The leader plays a chord of sines, and then waits for the follower to settle. So the ratio of their
Fourier transforms is the response. Each run has a twin with the same noise and losses and the
opposite chord, and the difference of the two is free of whatever the chord did not cause.
"""

from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from cacc_ros.analysis.loop import Spectrum
from cacc_ros.analysis.response import Response
from cacc_ros.arrays import Array, Indices
from cacc_ros.control.driver import Driver
from cacc_ros.control.profile import SpeedTrace
from cacc_ros.control.signals import Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon

_TOLERANCE, _SIGNIFICANT = 1e-3, 2.0  # the latter in standard errors
_LEAD_IN, _CHORD, _WAIT = 1.0, 32.0, 15.0  # s
_TONES = 2 * np.pi / _CHORD * np.unique(np.geomspace(1, 128, 32).round())
_SLOW = np.array([0.05, 0.1])  # rad/s, which the lowest chord's mean excites
# Lost beacons turn fast tones into noise that would drown the slow ones, so they play apart.
_BETWEEN_CHORDS = [0.7, 2.5]  # rad/s
_BLOCK = 100  # steps
_CARS_PER_BATCH = 5000


class _Player(Driver):
    """A leader that plays, in each run, one of the `chords` at its scale."""

    def __init__(self, scenario: Scenario, chords: Array, chosen: Indices, scales: Array) -> None:
        super().__init__(scenario, len(scales))
        self._notes = (it[chosen] * scales for it in chords)

    def observe(self, measurement: Measurement, age: int) -> None:
        self.supervisor.senses.screen(measurement, age)

    def _demand(self) -> Array:
        return next(self._notes, self._zeros)


class Probe:
    """Measures the scenario of `experiment`, and variants of it, around its leader's speeds."""

    def __init__(self, experiment: Experiment) -> None:
        scenario, profile = experiment.scenario, experiment.profile
        top = max(map(profile.speed_at, np.linspace(0, profile.duration, 500).tolist()))
        top = top or Scenario().leader.speed
        tones = _TONES[: np.searchsorted(_TONES, 0.25 * np.pi / scenario.dt)]
        self._frequencies = np.append(_SLOW, tones)
        self._chord_of = np.digitize(self._frequencies, _BETWEEN_CHORDS)
        # Each in two phases, whose mean is free of the tones' images about the beacon rate.
        self._chords = np.column_stack(
            [
                _chord(scenario, tones[self._chord_of[len(_SLOW) :] == it], phase, 0.3 * top)
                for it in np.unique(self._chord_of)
                for phase in (0, np.pi / 2)
            ]
        )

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
        cars = self._chords.shape[1] * twins * (self._experiment.scenario.followers + 1)
        size = max(1, _CARS_PER_BATCH // cars)
        batches = (variants[first : first + size] for first in range(0, len(variants), size))
        return [responses for batch in batches for responses in self._measure(batch, twins)]

    def _measure(self, variants: Sequence[Scenario], twins: int) -> list[list[Response]]:
        scenario = self._experiment.scenario
        shape = len(variants), self._chords.shape[1] // 2, twins, 2
        variant, chord, run, twin = np.indices(shape).reshape(4, -1)
        variants = [it.changed(self._changes) for it in variants]
        strength = np.array([max(1, it.plant.gain / it.drive.gain) for it in variants])[variant]
        scales = (1 - 2 * twin) / strength
        player = _Player(scenario.car(0), self._chords, 2 * chord + run % 2, scales)
        platoon = Platoon(self._experiment, run.tolist(), [variants[it] for it in variant], player)

        spectra = np.zeros((len(self._frequencies), scenario.followers + 1, *shape[:3]), complex)
        limit = min(scenario.vehicle.max_accel, scenario.vehicle.max_decel)
        saturated, frames = np.zeros(len(run), bool), iter(platoon)
        while block := list(islice(frames, _BLOCK)):
            felt = np.array([it.acceleration for it in block]).reshape(len(block), -1, *shape)
            waves = np.exp(-1j * np.outer(self._frequencies, [it.time for it in block]))
            spectra += np.tensordot(waves, felt[..., 0] - felt[..., 1], 1)
            saturated |= abs(np.array([it.command[1] for it in block])).max(axis=0) >= limit

        # A loop that is unstable runs into its limits whatever is played.
        stable = saturated.reshape(len(variants), -1).mean(axis=1) < 0.5
        played = spectra[np.arange(len(spectra)), :, :, self._chord_of]
        cars = np.moveaxis(_over(played, played[:, :1]), 0, 2)  # car, variant, frequency, twin
        return [
            [self._response(ahead[it], own[it], stable[it]) for ahead, own in pairwise(cars)]
            for it in range(len(variants))
        ]

    def _response(self, ahead: Spectrum, own: Spectrum, stable: bool) -> Response:
        mean_ahead = ahead.mean(axis=1, keepdims=True)
        ratio = _over(own.mean(axis=1, keepdims=True), mean_ahead)
        # Of each twin's departure, the part that changes the ratio's size.
        departures = (_over(own - ratio * ahead, mean_ahead) * np.exp(-1j * np.angle(ratio))).real
        errors = departures.std(axis=1) / max(1, own.shape[1] - 1) ** 0.5
        tolerances = _TOLERANCE + _SIGNIFICANT * errors
        return Response(self._frequencies, abs(ratio[:, 0]), errors, tolerances, bool(stable))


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
