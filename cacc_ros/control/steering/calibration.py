"""Learns the small errors of a car's own sensors while it drives: the walls must not seem to move.

Left alone, each of those errors moves a follower's trail by some centimetres in a bend, and that
adds up along the platoon. Points are complex numbers here.
"""

import cmath
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.control.signals import Pose, Scan
from cacc_ros.settings.scenario import Scenario


class Corrections(NamedTuple):
    """What is added to the scenario's figures."""

    odometry: float = 0.0  # a share of the speed
    gyro: float = 0.0  # a share of the yaw rate
    slip: float = 0.0  # rad s²/m
    lidar_yaw: float = 0.0  # rad
    scan_time: float = 0.0  # s


class Viewpoint(NamedTuple):
    """Where a scan was taken by dead reckoning, and how the car moved then."""

    time: float
    axle: Pose
    lidar: Pose
    speed: float
    yaw_rate: float


# How large they are expected to be. None is ever taken to be more than three times that.
_SPREADS = np.array(Corrections(0.025, 0.015, 0.006, 0.012, 0.008))
_DRIFT = 0.01  # of those spreads, from one comparison to the next
_SLOPPY = np.array([0.005, 0.005, 0.002])  # m, m and rad, by which any one stretch may be off
_UNLIKELY = 25.0  # a step of five standard deviations, squared
_POINTS, _FEWEST = 250, 30
_FITTING = 0.6  # the share of points that meet their wall, though others were hidden
_WALL = 0.15  # m to either side of a point, through which a wall is drawn
_ROUGH = 0.015  # m, of a wall


class Calibration:
    """A Kalman filter on the `corrections`, which compares each scan with the one before.

    `misfit` sums up by how much fewer points have met their walls than should. No small error
    does that.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.corrections, self._covariance = Corrections(), np.diag(_SPREADS**2)
        self.misfit = 0.0
        self._noise = float(np.hypot(scenario.sensors.range_noise, _ROUGH))

    def compare(self, earlier: Scan, then: Viewpoint, later: Scan, now: Viewpoint) -> None:
        """Both viewpoints must have been reckoned with the present corrections."""
        if min(len(earlier.ranges), len(later.ranges)) < _FEWEST:
            return
        seen = _points(later, 1 + len(later.ranges) // _POINTS)
        seen = _place(now.lidar) + seen * cmath.rect(1, now.lidar[2])
        turn = cmath.rect(1, then.lidar[2])
        misses, normals = self._off_the_walls(earlier, (seen - _place(then.lidar)) / turn)
        slopes = (_effects(seen, then, now) * (normals * turn).conj()).real
        gate = 3 * self._noise + 0.05 * abs(_place(now.axle) - _place(then.axle))
        fits = (abs(misses) < gate) & (normals != 0)  # a car has moved on by far more
        if (walls := np.count_nonzero(normals)) >= 2 * _FEWEST:
            self.misfit = max(self.misfit + _FITTING - float(fits.sum() / walls), 0.0)
        if fits.sum() >= _FEWEST:
            self._update(slopes[:, fits], misses[fits])

    def _off_the_walls(self, scan: Scan, points: Points) -> tuple[Array, Points]:
        """How far each point is from the wall in its direction, and that wall's normal, or 0."""
        walls = _points(scan, 1)
        at = np.searchsorted(np.array(scan.bearings), np.angle(points))
        wide = np.clip(_WALL / scan.spacing / (abs(points) + _WALL), 3, 100).astype(int)
        sums = np.cumsum(np.pad([walls, walls**2, abs(walls) ** 2], ((0, 0), (1, 0))), axis=1)
        first, end = np.maximum(at - wide, 0), np.minimum(at + wide, len(walls))
        mean, square, power = (sums[:, end] - sums[:, first]) / (end - first)
        along, spread = square - mean**2, power.real - abs(mean) ** 2
        flat = (spread - abs(along) < 2 * self._noise**2) & (abs(along) > 0.8 * spread)
        normals = 1j * np.exp(0.5j * np.angle(along)) * (flat & (end - first == 2 * wide))
        # Not the mean, which lies off a wall that bends.
        near = (walls[np.maximum(at - 1, 0)] + walls[np.minimum(at, len(walls) - 1)]) / 2
        return ((points - near) * normals.conj()).real, normals

    def _update(self, slopes: Array, misses: Array) -> None:
        count = len(_SPREADS)
        prior = np.diag(np.append(np.zeros(count), _SLOPPY**-2.0))
        prior[:count, :count] = np.linalg.inv(self._covariance + np.diag((_DRIFT * _SPREADS) ** 2))
        step = np.zeros(len(prior))
        for width in 3 * self._noise, 2 * self._noise:  # strays weigh less each time
            weighted = slopes / (1 + ((misses + step @ slopes) / width) ** 2) / (2 * self._noise**2)
            covariance = np.linalg.inv(prior + weighted @ slopes.T)
            step = -covariance @ (weighted @ misses)
        if step @ prior @ step < _UNLIKELY:
            found = np.clip(np.add(self.corrections, step[:count]), -3 * _SPREADS, 3 * _SPREADS)
            self.corrections = Corrections(*found.tolist())
            self._covariance = covariance[:count, :count]


def _effects(points: Points, then: Viewpoint, now: Viewpoint) -> Points:
    """How the later scan's points move against the earlier for each correction, and each slip."""
    start, end = _place(then.axle), _place(now.axle)
    way, turn, turning = end - start, now.axle[2] - then.axle[2], 1j * (points - (start + end) / 2)
    sideways = (then.speed + now.speed) / 2 * turn / (now.time - then.time)  # m/s²
    before, after = (
        cmath.rect(it.speed, it.axle[2]) + 1j * it.yaw_rate * (points - _place(it.axle))
        for it in (then, now)
    )
    yaw = 1j * (_place(then.lidar) - _place(now.lidar))
    effects = way, turn * turning, -1j * way * sideways, yaw, after - before, 1, 1j, turning
    return np.array(np.broadcast_arrays(*effects))


def _points(scan: Scan, stride: int) -> Points:
    ranges, bearings = np.array(scan.ranges)[::stride], np.array(scan.bearings)[::stride]
    return np.asarray(ranges * np.exp(1j * bearings))


def _place(pose: Pose) -> complex:
    return complex(pose[0], pose[1])
