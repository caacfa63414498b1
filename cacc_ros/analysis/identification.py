"""A car's lag, delay and gain, fitted to how its speed answered its commands."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from cacc_ros.arrays import Array, Indices
from cacc_ros.errors import InputError

_LAGS, _DELAYS = (0.005, 5.0), (0.0, 2.0)  # s, as a scenario allows
_GRID = 0.002  # s
_STRETCH = 8.0  # s after which the model is set back onto the measured speed
_MOVING = 0.1  # of the top speed; below it, brakes and dead bands are not linear
_MAX_DURATION = 3600.0
_POOR = 0.3  # a residual, as a share of the speed's own swing
_ADVICE = (
    "Drive longer, with sharp and large changes of command while the car moves, as "
    "leader.profile=test_drive does"
)


class Fit(NamedTuple):
    """Each spread is a standard deviation, as if the residual were white."""

    lag: float
    delay: float
    gain: float
    spreads: tuple[float, float, float]
    residual: float  # its root mean square, in m/s
    speeds: Array  # of the model; NaN where the car was too slow to count


def identify(times: Array, commands: Array, speeds: Array, of_speed: bool = False) -> Fit:
    """The commands are accelerations, or speeds if `of_speed`. Each holds until the next.

    Raises `InputError` if the log does not pin the three down.
    """
    if times[-1] - times[0] > _MAX_DURATION:
        raise InputError("the log is longer than an hour; check --time-unit, or cut it by --rows")
    try:
        fit = _fit(times, commands, speeds, of_speed)
    except InputError:
        _check_kind(times, commands, speeds, of_speed, _POOR * float(speeds.std()))
        raise
    if fit.residual > _POOR / 4 * speeds.std():
        _check_kind(times, commands, speeds, of_speed, fit.residual / 2)
    return fit


def _check_kind(times: Array, commands: Array, speeds: Array, of_speed: bool, bar: float) -> None:
    """Raise `InputError` if the other kind of command leaves a residual below `bar`."""
    try:
        other = _fit(times, commands, speeds, not of_speed)
    except InputError:
        return
    as_large = abs(commands.mean() - speeds.mean()) < 0.5 * speeds.mean()
    if other.residual < bar and as_large != of_speed:
        kind, advice = ("accelerations", "leave out") if of_speed else ("speeds", "add")
        raise InputError(f"the car follows these commands as {kind}; {advice} --command speed")


def _fit(times: Array, commands: Array, speeds: Array, of_speed: bool) -> Fit:
    model = _Model(times - times[0], commands, speeds, of_speed)
    starts = [(lag, delay) for lag in (0.03, 0.1, 0.3, 1) for delay in (0.01, 0.1, 0.25, 0.5, 1)]
    start = min(starts, key=lambda it: float(np.sum(model.misfit(it) ** 2)))
    bounds = tuple(zip(_LAGS, _DELAYS, strict=True))
    lag, delay = least_squares(model.misfit, start, bounds=bounds, x_scale=0.1).x

    basis, weights, misfit = model.solve(lag, delay)
    gain, noise = float(weights[0]), float(np.sqrt(np.mean(misfit**2)))
    nudged = (model.basis(*it)[:, 0] for it in ((lag + _GRID, delay), (lag, delay + _GRID)))
    slopes = [gain * (response - basis[:, 0]) / _GRID for response in nudged]
    _, sizes, directions = np.linalg.svd(np.column_stack([*slopes, basis]), full_matrices=False)
    # Rounding in the log counts as noise, or a flat one would seem to be fitted perfectly.
    scale = max(noise, 1e-6 * abs(speeds).max()) / np.maximum(sizes, 1e-12)
    errors = directions.T * scale
    spreads = np.linalg.norm(errors, axis=1)[:3]
    # A very short lag looks like a delay, but neither can be longer than both together.
    spreads[:2] = np.minimum(spreads[:2], lag + delay + np.linalg.norm(errors[0] + errors[1]))
    of_lag, of_delay, of_gain = spreads.tolist()

    if gain < -3 * of_gain:
        raise InputError("the speed falls when the command rises: the odometry may be reversed")
    if of_gain > 0.1 * gain or of_lag > 0.25 * lag + 0.02 or of_delay > 0.1 * lag + 0.03:
        raise InputError(f"the log does not excite the car enough to tell. {_ADVICE}")
    fitted = np.full(len(times), np.nan)
    fitted[model.used] = speeds[model.used] - misfit
    return Fit(float(lag), float(delay), gain, (of_lag, of_delay, of_gain), noise, fitted)


class _Model:
    """Linear in the gain, what earlier commands left, a resistance and each stretch's start."""

    def __init__(self, times: Array, commands: Array, speeds: Array, of_speed: bool) -> None:
        self._of_speed = of_speed
        self._grid = np.arange(0, times[-1] + _GRID, _GRID)
        self._commands = commands[np.searchsorted(times, self._grid + 1e-9, "right") - 1]
        moving = abs(speeds) > _MOVING * abs(speeds).max()
        self.used: Indices = np.flatnonzero(moving & (times > 1))  # earlier commands are unknown
        self._times = times[self.used]
        if len(self.used) < 30:
            raise InputError(f"the car hardly moves in this log. {_ADVICE}")
        breaks = (np.diff(self.used) > 1) | (np.diff(self._times // _STRETCH) > 0)
        self._stretch = np.append(0, np.cumsum(breaks & (not of_speed)))
        self._speeds = self._centred(speeds[self.used])

    def basis(self, lag: float, delay: float) -> Array:
        keep, first = np.exp(-_GRID / lag), self._commands[0]
        response = first + lfilter([0, 1 - keep], [1, -keep], self._commands - first)
        at, fading = self._times - delay, np.exp((self._times[0] - self._times) / lag)
        if self._of_speed:
            columns = [np.interp(at, self._grid, response), fading]
        else:
            gained = _GRID * (np.cumsum(self._commands) - self._commands) - lag * response
            speed = np.interp(at, self._grid, gained) + first * np.minimum(at, 0)
            columns = [speed, fading, self._times]
        return np.column_stack([self._centred(it) for it in columns])

    def solve(self, lag: float, delay: float) -> tuple[Array, Array, Array]:
        basis = self.basis(lag, delay)
        weights = np.linalg.lstsq(basis, self._speeds, rcond=None)[0]
        return basis, weights, self._speeds - basis @ weights

    def misfit(self, lag_and_delay: tuple[float, float]) -> Array:
        return self.solve(*lag_and_delay)[2]

    def _centred(self, values: Array) -> Array:
        means = np.bincount(self._stretch, values) / np.bincount(self._stretch)
        centred: Array = values - means[self._stretch]
        return centred
