"""What the leader plays while a response is measured."""

from typing import NamedTuple

import numpy as np

from cacc_ros.analysis.chance import kinds_of_car
from cacc_ros.arrays import Array
from cacc_ros.control.design.nominal import HINF_LAWS
from cacc_ros.settings.scenario import Scenario

_LEAD_IN, _BUMP, _CHORD = 1.0, 8.0, 32.0  # s
_WAIT, _LONG_WAIT, _LONGEST_WAIT = 15.0, 60.0, 150.0  # s
# In rad/s. Lost beacons turn fast tones into noise that would drown slow ones, so they play apart.
_SLOW = np.geomspace(0.02, 0.68, 16)
_TONES = 2 * np.pi / _CHORD * np.unique(np.geomspace(4, 128, 24).round())
_FAST = 2.5
_GENTLE = 1 / 8  # of the cars' limits; a filter that adapts would flatter a stronger signal
_LESSON, _SWITCH, _BREAK = 32.0, 2.0, 20.0  # s


class Signal(NamedTuple):
    """The leader commands `common` plus or minus one of the two `phases`, step by step."""

    frequencies: Array  # that it excites
    common: Array
    phases: Array
    window: Array  # fades out while the cars settle, so that the end adds nothing of its own


def signals(scenario: Scenario, swing: float) -> list[Signal]:
    """A bump in speed, and chords of sines. None changes the speed by more than `swing`."""
    cars = [scenario.car(it) for it in range(scenario.followers + 1)]
    limit, dt = command_limit(scenario), scenario.dt
    strength = max(1, cars[0].plant.gain / cars[0].drive.gain)

    def scaled(commands: Array, peak: float) -> Array:
        most = abs(commands.cumsum(axis=-1) * dt).max()
        return commands * float(min(peak / abs(commands).max(), swing / most) / strength)

    start = np.zeros(scenario.steps(_LEAD_IN))
    if any(it.learns and not _is_its_model(it) for it in cars):  # they are measured once they know
        square = np.sign(np.cos(np.pi * (np.arange(scenario.steps(_LESSON)) + 0.5) * dt / _SWITCH))
        start = np.concatenate([start, scaled(square, limit / 4), np.zeros(scenario.steps(_BREAK))])

    def signal(frequencies: Array, phases: Array, wait: float) -> Signal:
        peak = _GENTLE * limit * (2 if frequencies[0] >= _FAST else 1)  # cars damp those anyway
        fading = np.cos(np.linspace(0, np.pi / 2, scenario.steps(wait / 2))) ** 2
        after = 2 * len(fading)
        played = np.pad(scaled(phases, peak), [(0, 0), (len(start), after)])
        window = np.append(np.ones(played.shape[1] - len(fading)), fading)
        return Signal(frequencies, np.pad(start, (0, len(window) - len(start))), played, window)

    bump = np.sin(np.pi * (np.arange(scenario.steps(_BUMP)) + 0.5) * dt / _BUMP) ** 2
    found = [signal(_SLOW, np.array([bump, bump]), max(map(_settling, cars[1:])))]
    wait = max(_WAIT, 8 * max(it.controller.headway for it in cars[1:]))
    tones = _TONES[np.pi / 4 / dt > _TONES]
    for chord in filter(len, (tones[tones < _FAST], tones[tones >= _FAST])):
        # In two phases, whose mean is free of the tones' images about the beacon rate.
        found.append(
            signal(chord, np.array([_chord(scenario, chord, it) for it in (0, np.pi / 2)]), wait)
        )
    return found


def command_limit(scenario: Scenario) -> float:
    """What every car can do, both ways, in m/s²."""
    vehicles = [it.vehicle for it in kinds_of_car(scenario)]
    return min(min(it.max_accel, it.max_decel) for it in vehicles)


def _is_its_model(car: Scenario) -> bool:
    true = car.true_lag, car.true_delay, car.plant.gain
    return true == (car.vehicle.lag, car.vehicle.delay, car.drive.gain)


def _settling(car: Scenario) -> float:
    """The slowest frequencies show only once the spacing error has died away."""
    controller, slowest = car.controller, 0.0
    if controller.type in HINF_LAWS:
        slowest = 1 / (controller.error_weight or HINF_LAWS[controller.type]) / controller.headway
    return max(_LONG_WAIT, 24 * controller.headway, min(8 * slowest, _LONGEST_WAIT))


def _chord(scenario: Scenario, tones: Array, phase: float) -> Array:
    times = np.arange(scenario.steps(_CHORD)) * scenario.dt
    phases = phase + np.pi * np.arange(len(tones)) ** 2 / len(tones)  # Schroeder's: a low peak
    return np.asarray(
        np.cos(np.outer(times, tones) + phases) @ tones ** (-0.5 if tones[0] >= _FAST else -1)
    )
