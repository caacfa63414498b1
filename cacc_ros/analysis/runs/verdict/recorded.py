"""The response in a run that cannot be repeated: of real cars, in Gazebo, or on a track.

A follower has surely passed on the part of its acceleration that a filter can make of its
predecessor's. The rest is noise or its own motion, and sets the width of the interval.
"""

from itertools import pairwise

import numpy as np

from cacc_ros.analysis.runs.verdict.ratios import Ratios, over
from cacc_ros.arrays import Array

_STEP = 0.1  # s over which samples are averaged
_MEMORY, _TAPS = 10.0, 40  # of the filter, in s, if the run is five times as long
_PASSING = 2.0  # s in which a manoeuvre passes from a car to the next
_SEGMENT = 8.0  # s, for spectra
_SIGMAS = 3.0

ADVICE = "Noise is too strong beside the manoeuvre. Drive a stronger or a longer one."


def recorded_ratios(accelerations: Array, step: float, noise: Array) -> Ratios:
    """They are shaped (times, cars). `noise` is the variance that measuring adds to each car's."""
    size = max(min(round(_STEP / step), len(accelerations) // 8), 1)
    count, step = len(accelerations) // size, size * step
    cars = accelerations[: count * size].reshape(count, size, -1).mean(axis=1).T
    energy, noise, edge = (cars**2).sum(axis=1), noise * count, max(round(_PASSING / step), 1)
    pairs = (_explained(ahead, own, step) for ahead, own in pairwise(cars))
    explained, doubt = np.array(list(pairs)).T
    # At its start a follower answers to what came before, and at its end it has yet to answer.
    early, late = (cars[1:, :edge] ** 2).sum(axis=1), (cars[:-1, -edge:] ** 2).sum(axis=1)
    low = over(explained - early - doubt, energy[:-1])
    high = over(energy[1:] - noise[1:] / 2 + doubt, (energy - 2 * noise)[:-1])
    return Ratios(
        value=np.maximum(np.minimum(over((energy - noise)[1:], (energy - noise)[:-1]), high), low),
        low=np.where(np.isfinite(low), low, 0),
        high=high,
        to_come=over(late, energy[:-1]),
        reached=over(energy[:-1], np.full(len(low), energy[0])),
    )


def _explained(ahead: Array, own: Array, step: float) -> tuple[float, float]:
    """The energy of that part, and how far the rest may have changed the whole by chance."""
    from scipy.signal import welch

    count = len(own)
    memory = min(round(_MEMORY / step), count // 5)
    lags = np.unique(np.linspace(0, memory, _TAPS).round().astype(int))
    padded = np.append(np.zeros(memory), ahead)
    past = np.array([padded[memory - it :][:count] for it in lags])
    fitted = np.linalg.lstsq(past @ past.T, past @ own, rcond=1e-10)[0] @ past
    rest = own - fitted
    by_chance = rest @ rest * 2 * (memory + 1) / (count - memory)

    segment = max(min(round(_SEGMENT / step), count), 2)
    both = np.array([fitted, rest])
    spectra = welch(both, nperseg=segment, detrend=False, return_onesided=False)[1]
    variance = 4 * count * (spectra[0] * spectra[1]).mean()
    return fitted @ fitted - by_chance, _SIGMAS * variance**0.5
