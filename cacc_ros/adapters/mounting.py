"""How a lidar is mounted, from how the room moves in its scans while the car rolls forward."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cacc_ros.adapters.lidar import bearings_of, wrapped
from cacc_ros.arrays import Array
from cacc_ros.settings.hardware import Sensing

_YAWS = np.radians(np.arange(-175, 181, 5))
_STRIDE = 0.15  # m between two scans that are compared, which is well above their noise
_PAIRS = 12
_AS_GOOD = 0.8  # of the best fit: a mounting that fits this well cannot be ruled out
_CONVINCING = 0.3  # of the returns, which the best mounting must explain
_NEAR = math.radians(15)


class Sweep(NamedTuple):
    """A scan, with how far the car had rolled and turned left by then, in m and rad."""

    ranges: Array  # NaN where there is no return
    angles: Array
    distance: float
    heading: float


class Mounting(NamedTuple):
    """As in `Sensing`."""

    yaw: float
    upside_down: bool


def sees_ahead(angles: Array, sensing: Sensing) -> bool:
    """Whether any beam points about straight ahead."""
    return bool((abs(bearings_of(angles, sensing)) < _NEAR).any())


def find_mounting(sweeps: Sequence[Sweep], sensing: Sensing) -> Mounting | None:
    """That of `sensing` if the scans bear it out, or else a better one. None if they cannot tell.

    Only a turn shows that a lidar is upside down. Without one, `sensing` is believed in that.
    """
    pairs = list(_pairs(sweeps))
    if not pairs:
        return None
    pairs = pairs[:: math.ceil(len(pairs) / _PAIRS)]
    fits = {flip: np.mean([_fits(*it, flip) for it in pairs], axis=0) for flip in (False, True)}
    best = max(fit.max() for fit in fits.values())
    if best < _CONVINCING:
        return None
    flip = sensing.upside_down
    if fits[flip].max() < _AS_GOOD * best:
        flip = not flip
    yaw = float(_YAWS[fits[flip].argmax()])
    plausible = _YAWS[fits[flip] >= _AS_GOOD * fits[flip].max()]
    if (abs(wrapped(plausible - yaw)) > 3 * _NEAR).any():  # as between two bare, parallel walls
        return None
    if abs(math.remainder(yaw - sensing.yaw, math.tau)) < _NEAR:
        return Mounting(sensing.yaw, flip)
    square = round(yaw / (math.pi / 2)) * math.pi / 2
    return Mounting(square if abs(square - yaw) < _NEAR else yaw, flip)


def _pairs(sweeps: Sequence[Sweep]) -> Iterator[tuple[Sweep, Sweep]]:
    first = 0
    for second, sweep in enumerate(sweeps):
        if (rolled := abs(sweep.distance - sweeps[first].distance)) >= _STRIDE:
            if rolled < 4 * _STRIDE:
                yield sweeps[first], sweep
            first = second


def _fits(before: Sweep, after: Sweep, upside_down: bool) -> Array:
    """For each of `_YAWS`, the share of the returns `before` that are where they should be."""
    seen = np.isfinite(before.ranges)
    if not seen.any() or not len(after.ranges):
        return np.zeros(len(_YAWS))
    sense = -1 if upside_down else 1
    rolled, turned = after.distance - before.distance, after.heading - before.heading
    # Points are complex numbers, in the car's frame, with a row for each yaw.
    points = before.ranges[seen] * np.exp(1j * (_YAWS[:, None] + sense * before.angles[seen]))
    moved = (points - rolled * np.exp(0.5j * turned)) * np.exp(-1j * turned)
    angles = sense * (np.angle(moved) - _YAWS[:, None])
    found = np.interp(angles, after.angles, after.ranges, period=math.tau)
    misses = np.nan_to_num(abs(found - abs(moved)) / (abs(rolled) / 2), nan=1.0)
    return np.asarray(1 - np.minimum(misses, 1).mean(axis=1))
