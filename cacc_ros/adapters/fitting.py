"""Least squares for calibration: robust, with priors, and with spreads that can be believed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import fftconvolve

from cacc_ros.arrays import Array

_ROUNDS = 8
_OUTLYING = 3.0  # standard deviations, at which a sample counts half


class Estimate(NamedTuple):
    """The spread is a standard deviation."""

    value: float
    spread: float


class Prior(NamedTuple):
    """What is known of a number beforehand. The search begins at `start`, or else at `value`."""

    value: float
    spread: float
    least: float = -math.inf
    start: float | None = None


def fit(misfit: Callable[..., Array], resolution: float, **priors: Prior) -> dict[str, Estimate]:
    """The arguments of `misfit`, whose rows are in order of time and no finer than `resolution`."""
    means, spreads, least = np.array([it[:3] for it in priors.values()]).T
    values = np.array([it.value if it.start is None else it.start for it in priors.values()])

    def weighted(values: Array, weights: Array) -> Array:
        misses = weights * misfit(**dict(zip(priors, values.tolist(), strict=True)))
        return np.append(misses, (values - means) / spreads)

    worth = 0.0  # of a row, which grows as the misses shrink
    for _ in range(_ROUNDS):
        misses = misfit(**dict(zip(priors, values.tolist(), strict=True)))
        noise = max(float(np.percentile(abs(misses), 90)) / 1.645, resolution)
        trust = 1 / np.hypot(1, misses / (_OUTLYING * noise))
        # The start's misses are all alike, and that would leave everything to the priors.
        before, worth = worth, 1 / (noise * math.sqrt(_memory(trust * misses) if worth else 1))
        if abs(worth - before) < 0.1 * worth:
            break
        options = {"bounds": (least, np.inf), "x_scale": "jac", "ftol": 1e-3}
        found = least_squares(weighted, values, args=(worth * trust,), **options)
        values = found.x
    _, sizes, directions = np.linalg.svd(found.jac * spreads, full_matrices=False)
    errors = spreads * np.linalg.norm(directions.T / sizes, axis=1)
    return dict(zip(priors, map(Estimate, values.tolist(), errors.tolist()), strict=True))


def _memory(misses: Array) -> float:
    """How many neighbouring rows err alike, and so count as one."""
    products = fftconvolve(misses, misses[::-1], axes=0).reshape(2 * len(misses) - 1, -1)
    likeness = np.append(products.sum(axis=1)[len(misses) - 1 :], 0)
    alike = likeness[: np.argmax(likeness <= 0)]
    return float(2 * alike.sum() / alike[0] - 1) if len(alike) else 1.0
