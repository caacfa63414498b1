"""What the cars' motion shows: who moves first, who is ahead, and which gap lies between them."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cacc_ros.arrays import Array, Indices
from cacc_ros.files.logs.platoon.cars import Car, Samples

LIKELY, CLEAR = 1, 2

_STEP, _MOST_STEPS = 0.05, 20_000  # s
_SPAN = 1.0  # s over which a speed or a gap changes by more than its noise
_LONGEST_LAG, _CLEAR_LAG = 15.0, 0.3  # s
_FURTHEST = 120.0  # s between two cars of one platoon


class Motion:
    """Over the time that all `cars` share. They are called by their places in that list."""

    def __init__(self, cars: Sequence[Car], start: float, end: float) -> None:
        count = min(max(round((end - start) / _STEP), 8), _MOST_STEPS)
        self._cars, self._times = cars, np.linspace(start, end, count + 1)
        self._step = (end - start) / count
        self._span = min(max(round(_SPAN / self._step), 1), count // 4)
        self.speeds = np.array([np.interp(self._times, *it.speed) for it in cars])
        self._lead = cache(self._leads)

    def moves_first(self, one: int, other: int) -> int:
        """`LIKELY` or `CLEAR` if `one` does, negative if `other` does, and else 0."""
        return self._lead(one, other) if one < other else -self._lead(other, one)

    def is_ahead(self, one: int, other: int) -> int:
        """1, -1 or 0, by their paths."""
        first, second = self._cars[one].path, self._cars[other].path
        if not (first and second):
            return 0
        shared = (second[0] >= first[0][0]) & (second[0] <= first[0][-1])
        times, behind = second[0][shared], second[1][shared]
        if len(times) < 3:
            return 0
        apart = np.interp(times, *first) - behind
        velocity = np.gradient(2 * behind + apart, times) / 2
        # Cars that start at the same point each count from their own start.
        starts = min(abs(apart[0]), abs(first[1][0] - second[1][0]))
        if starts <= 0.1 * np.median(abs(apart)) or not velocity.any():
            return 0
        moving = abs(velocity) > 0.2 * np.percentile(abs(velocity), 90)
        seconds = apart[moving] / velocity[moving]
        in_line = (abs(seconds.real) > 0.3 * abs(seconds)) & (abs(seconds) < _FURTHEST)
        share = float(np.mean(np.sign(seconds.real) * in_line))
        return int(np.sign(share)) if abs(share) > 0.8 else 0

    def gap_scale(self, gap: Samples, ahead: int, behind: int, closely: float = 0.8) -> float:
        """By how much it grows for each metre that those two part. NaN unless it `closely` does."""
        every = slice(None, None, self._span)
        parted = (self.speeds[ahead] - self.speeds[behind]).cumsum()[every] * self._step
        x, y = np.diff(parted), np.diff(np.interp(self._times[every], *gap, np.nan, np.nan))
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
        if len(x) < 5 or (x @ y) ** 2 <= closely * (x @ x) * (y @ y) or x @ x < 1e-6:
            return np.nan
        return float(x @ y / (x @ x))

    def lies_between(self, gap: Samples, ahead: int, behind: int) -> bool:
        """Whether the data shows that it does."""
        return 0.8 < self.gap_scale(gap, ahead, behind) < 1.25

    def _leads(self, one: int, other: int) -> int:
        first, second = (self._changes(it) for it in (one, other))
        count, scale = len(first), float(np.linalg.norm(first) * np.linalg.norm(second))
        if scale < 1e-9:
            return 0
        most = max(min(round(_LONGEST_LAG / self._step), count // 3), 1)
        lags, size = np.arange(-most, most + 1), 2 ** (count + most).bit_length()
        products = np.fft.irfft(np.fft.rfft(first, size).conj() * np.fft.rfft(second, size))[lags]
        # Of the parts that overlap at each lag, unless those are mostly empty.
        norms = np.sqrt(_overlap(first, lags) * _overlap(second, -lags))
        misfits = 1 - products / np.maximum(norms, scale / 2)
        best = int((misfits + 0.01 * self._step * abs(lags) * (misfits + 0.05)).argmin())
        side, seconds = int(np.sign(lags[best])), abs(lags[best]) * self._step
        if misfits[best] > 0.7 or seconds < 2 * _STEP or abs(lags[best]) == most:
            return 0
        rival = misfits[lags * side <= 0].min()
        if rival > 1.5 * misfits[best] + 0.002 and seconds >= _CLEAR_LAG:
            return side * CLEAR
        return side * LIKELY * bool(misfits[most] > 1.1 * misfits[best] + 1e-4)

    def _changes(self, car: int) -> Array:
        """Between the means of two spans in a row."""
        sums, span = np.append(0, (self.speeds[car] - self.speeds[car, 0]).cumsum()), self._span
        return np.asarray((sums[2 * span :] - 2 * sums[span:-span] + sums[: -2 * span]) / span)


def _overlap(values: Array, lags: Indices) -> Array:
    """The energy that is left once each lag has cut off its end, or its start if it is negative."""
    sums = np.append(0, (values**2).cumsum())
    return np.asarray(abs(sums[len(values) - np.maximum(lags, 0)] - sums[np.maximum(-lags, 0)]))
