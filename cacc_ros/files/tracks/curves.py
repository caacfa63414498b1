"""Closed curves through points."""

import numpy as np
from scipy.interpolate import CubicSpline

from cacc_ros.arrays import Array, Points

_FINER = 4  # samples for each point, by which a curve is measured


def steps(points: Points) -> Array:
    """The distance from each to the next, and from the last to the first."""
    return np.asarray(abs(np.roll(points, -1) - points))


def directions(points: Points) -> Points:
    """Of length 1, along the curve."""
    return np.asarray(np.exp(1j * np.angle(np.roll(points, -1) - np.roll(points, 1))))


def evenly(points: Points, spacing: float, start: float = 0.0) -> Points:
    """Points about `spacing` apart on a spline through these, from `start` m after the first."""
    knots = np.append(0, np.cumsum(steps(points)))
    spline = CubicSpline(knots, np.append(points, points[0]), bc_type="periodic")
    fine = start + np.linspace(0, knots[-1], _FINER * max(int(knots[-1] / spacing), 8))
    along = np.append(0, np.cumsum(abs(np.diff(spline(fine)))))
    wanted = np.linspace(0, along[-1], max(round(along[-1] / spacing), 8), endpoint=False)
    return np.asarray(spline(np.interp(wanted, along, fine)))


def smoothed(points: Points, reach: float) -> Points:
    """Even points, without waves shorter than about 2 pi `reach`. Bends keep their radius."""
    waves = 2 * np.pi * np.fft.fftfreq(len(points), float(steps(points).mean()))
    return np.fft.ifft(np.fft.fft(points) / (1 + (waves * reach) ** 6))


def place(point: complex) -> str:
    """For a message."""
    return f"x = {point.real:.2f}, y = {point.imag:.2f}"
