"""How a lidar moved between two scans, from the walls that both show."""

import cmath
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from cacc_ros.arrays import Array, Points

_CELL = 0.06  # m, across which neighbouring returns are averaged
_NEIGHBOURS = 7  # cells, through which a wall is drawn
_FLAT = 0.85  # 1 for cells in a line, and 0 for a heap
_FEWEST = 20  # cells
_GATES = (0.3, 0.15, 0.08, 0.05, 0.05, 0.05, 0.05, 0.05)  # m off a wall, in each iteration
_REACH = 0.5  # m to the nearest cell, beyond which a return is of something else
_SHARED = 0.4  # of the returns, which must lie on the other scan's walls
_ROUGH = 0.02  # the share of a wall's hold that noise makes it seem to have along itself
_TURNS = np.radians(np.arange(-60, 61, 1.5))


class Match(NamedTuple):
    """The later pose in the frame of the earlier one."""

    shift: complex
    turn: float
    holds: tuple[complex, complex] = (1, 1j)  # two directions, as long as the shift is sure in them
    share: float = 1.0  # of the returns that fit


def likely_turn(before: Points, after: Points, distance: float, ahead: float) -> float:
    """Without a gyro, for a lidar `ahead` of an axle that rolled `distance` along an arc."""
    turns, after = _TURNS[:, None], after[:: 1 + len(after) // 100]
    moved = distance * np.exp(0.5j * turns) + (after + ahead) * np.exp(1j * turns) - ahead
    ranges = np.interp(np.angle(moved), np.angle(before), abs(before), period=2 * np.pi)
    return float(_TURNS[np.minimum(abs(ranges - abs(moved)), _GATES[0]).mean(axis=1).argmin()])


def match(before: Points, after: Points, shift: complex, turn: float) -> Match | None:
    """Lay the returns `after` on the walls `before`, from a guess. None if they do not fit.

    Each scan has a return or more, in the order of its beams.
    """
    before, after = _thinned(before), _thinned(after)
    if min(len(before), len(after)) < _FEWEST:
        return None
    tree = cKDTree(_columns(before))
    normals = _normals(before[tree.query(tree.data, _NEIGHBOURS)[1]])
    for gate in _GATES:
        arms = after * cmath.rect(1, turn)
        apart, nearest = tree.query(_columns(shift + arms))
        normal = normals[nearest] * (apart < _REACH)
        misses = ((shift + arms - before[nearest]) * normal.conj()).real
        weights = abs(normal) / (1 + (misses / gate) ** 2) ** 2
        slopes = np.column_stack([normal.real, normal.imag, (normal * arms.conj()).imag])
        # The 1 keeps the guess in a direction that no wall tells, as along a corridor.
        hold = slopes.T @ (weights[:, None] * slopes) + np.eye(3)
        x, y, more = np.linalg.solve(hold, -slopes.T @ (weights * misses)).tolist()
        shift, turn = shift + complex(x, y), turn + more
        if gate == _GATES[-1] and max(abs(x), abs(y), abs(more)) < 3e-4:
            break
    if (share := float(weights.mean())) < _SHARED:
        return None
    sizes, ways = np.linalg.eigh(np.linalg.inv(np.linalg.inv(hold)[:2, :2]))
    weak, strong = (ways[0] + 1j * ways[1]) * np.sqrt(np.maximum(sizes - _ROUGH * sizes[1], 0))
    return Match(shift, turn, (weak, strong), share)


def _thinned(points: Points) -> Points:
    """By bearing, since a grid would sort a wall's noise into two walls."""
    across = np.cumsum(abs(np.angle(points[1:] / points[:-1]) * points[1:])) // _CELL
    parts = (np.diff(across, prepend=0) > 0) | (abs(np.diff(points)) > 2 * _CELL)
    firsts = np.flatnonzero(np.append(True, parts))
    return np.asarray(np.add.reduceat(points, firsts) / np.diff(firsts, append=len(points)))


def _normals(groups: Points) -> Points:
    """Of the line through each row, or 0 if it is no line."""
    squares = (groups - groups.mean(axis=1, keepdims=True)) ** 2
    along = squares.sum(axis=1)
    flat = abs(along) > _FLAT * abs(squares).sum(axis=1)
    return np.asarray(1j * np.exp(0.5j * np.angle(along)) * flat)


def _columns(points: Points) -> Array:
    return np.column_stack([points.real, points.imag])
