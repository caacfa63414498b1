"""Smoothing a measured speed, whose slope would otherwise be mostly noise."""

import math

import numpy as np

from cacc_ros.arrays import Array

_LEFT = 0.03  # m/s², the noise that smoothing leaves on the slope
_FEWEST, _SLOWEST = 20, 2.0  # samples, and s between them
_WIDEST = 2.0  # s


def slope_noise(times: Array, speeds: Array) -> float:
    """The standard deviation that noise gives the slope between samples, in m/s²."""
    steps = np.diff(times)
    if len(times) < _FEWEST or np.median(steps) > _SLOWEST:
        return 0.0
    # Noise turns the slope one way and at once back. Driving does not, nor does a corner.
    turns = np.diff(np.diff(speeds) / steps)
    reversals = -turns[1:] * turns[:-1]
    most = np.percentile(abs(reversals), 98)  # so that one jump does not count
    return math.sqrt(max(0.0, float(np.clip(reversals, -most, most).mean())) / 2)


def needed_smoothing(times: Array, speeds: Array) -> float:
    """The width at which `smoothed` leaves little noise on the slope, in s."""
    step = float(np.median(np.diff(times)))
    width = step * (slope_noise(times, speeds) ** 2 / (8 * math.sqrt(math.pi) * _LEFT**2)) ** (
        1 / 3
    )
    return float(f"{min(width, _WIDEST):.2g}")


def noise_left(times: Array, speeds: Array, width: float) -> float:
    """The variance that noise gives the slope once it is `smoothed`, in m²/s⁴."""
    step = float(np.median(np.diff(times)))
    share = (step / width) ** 3 / (8 * math.sqrt(math.pi)) if width else 1.0
    return slope_noise(times, speeds) ** 2 * min(share, 0.25)  # a slope spans two steps


def even_times(times: Array) -> Array:
    """From the first to the last, about as far apart as most of `times`."""
    steps = round((times[-1] - times[0]) / np.median(np.diff(times)))
    return np.linspace(times[0], times[-1], min(max(steps, 1), 10 * len(times)) + 1)


def smoothed(values: Array, step: float, width: float) -> Array:
    """Evenly spaced values under a Gaussian whose standard deviation is `width`. It adds no lag."""
    if not width:
        return values
    # Mirrored, so that the transform sees no jump where the ends meet.
    mirrored = np.concatenate([values, values[..., ::-1]], axis=-1)
    frequencies = 2 * np.pi * np.fft.rfftfreq(mirrored.shape[-1], step)
    spectrum = np.fft.rfft(mirrored) * np.exp(-((frequencies * width) ** 2) / 2)
    return np.asarray(np.fft.irfft(spectrum)[..., : values.shape[-1]].round(9))
