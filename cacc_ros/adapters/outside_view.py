"""A car's moves as scans or poses show them, compared with what its gyro and odometry say."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cacc_ros.adapters.fitting import Estimate, Prior, fit
from cacc_ros.adapters.lidar import bearings_of, returns, time_ahead
from cacc_ros.adapters.scan_matching import Match, likely_turn, match
from cacc_ros.adapters.travel import Travel, integral
from cacc_ros.arrays import Array, Points
from cacc_ros.settings.hardware import Sensing

STAMP_MATTERS, YAW_MATTERS = 0.005, math.radians(0.5)  # errors that show in a platoon's path
FEWEST = 10  # moves
_STRIDE = 0.18  # s that a move lasts at least
_ROLL, _STRAIGHT = 0.3, 0.4  # m of a straight move, and 1/m by which it may bend
_MOST = 200  # moves
_PASSES = 4
_DELAYS = np.arange(-0.3, 0.301, 0.01)  # s
_OWN_BODY = 0.2  # m, within which a return may be of the car
_TURNING = 0.02  # rad by which the moves' turns must differ to tell anything
_PLACED = 0.02  # m, to which a sensor's place on the car is known


class TimedScan(NamedTuple):
    """Returns as seen from the lidar, with x ahead, and how long after `time` each was taken."""

    time: float
    points: Points
    offsets: Array

    @classmethod
    def of(cls, scan: Any, stamp: float, sensing: Sensing) -> "TimedScan":
        """From the fields of a `LaserScan`. The time is the one that the car gives it."""
        nearest = max(scan.range_min, 0)
        ranges = returns(np.array(scan.ranges, float), nearest, scan.range_max or math.inf)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        seen = np.flatnonzero((ranges > max(nearest, _OWN_BODY)) & np.isfinite(angles))
        ahead = time_ahead(angles, scan.time_increment, replace(sensing, stamp_delay=0))
        offsets = scan.time_increment * seen - ahead if ahead else np.zeros(len(seen))
        points = ranges[seen] * np.exp(1j * bearings_of(angles[seen], sensing))
        return cls(stamp + ahead - sensing.stamp_delay, points, offsets)


class Poses(NamedTuple):
    """Of one point of the car, in a fixed frame."""

    times: Array
    places: Points
    headings: Array


class Move(NamedTuple):
    """From one time to another, by the view's own stamps."""

    start: float
    end: float
    seen: Match


class Timing(NamedTuple):
    """The view is stamped `delay` too late. The gyro reads `scale` times its turn, and `bias`."""

    delay: Estimate = Estimate(0, math.inf)
    scale: Estimate = Estimate(1, math.inf)
    bias: Estimate = Estimate(0, math.inf)

    @property
    def is_plausible(self) -> bool:
        """Whether the gyro has about the right unit, and the right sign."""
        return 0.7 < self.scale.value < 1.4

    def mended(self, travel: Travel) -> Travel:
        """As the view has it, on its clock."""
        yaw_rates = (travel.yaw_rates - self.bias.value) / self.scale.value
        return Travel(travel.times + self.delay.value, travel.speeds, yaw_rates)


class Course(NamedTuple):
    """The view looks `yaw` further left than was thought. The rest is as in `Travel.path`."""

    yaw: Estimate
    stretch: Estimate  # its distances over those of the odometry
    ahead: Estimate
    slip: Estimate
    swing: Estimate

    @property
    def is_plausible(self) -> bool:
        """Whether the view moves about as far as the odometry says, and that way."""
        return 0.7 < self.stretch.value < 1.4 and abs(self.yaw.value) < 0.5

    def shifts(self, moves: Sequence[Move], travel: Travel, slip: float) -> Points:
        """Those that the view would have shown with that slip."""
        yaw, stretch, ahead, _, swing = (it.value for it in self)
        return _shifts(moves, travel, yaw, stretch, ahead=ahead, slip=slip, swing=swing)


def pose_moves(poses: Poses, travel: Travel) -> list[Move]:
    """Those during `travel`."""
    times, places, headings = poses
    moves = []
    for a, b in _pairs(times, times, 2 * _STRIDE, travel, 10 * _MOST):
        shift = (places[b] - places[a]) * np.exp(-1j * headings[a])
        turn = math.remainder(headings[b] - headings[a], math.tau)
        moves.append(Move(times[a], times[b], Match(shift, turn)))
    return moves


class Matcher:
    """Finds moves in the scans of a lidar that is `ahead` of the rear axle.

    `sense` is -1 if the beams were taken from the last to the first, as many a driver has it.
    """

    def __init__(self, scans: Sequence[TimedScan], travel: Travel, ahead: float) -> None:
        self._scans = [it for it in scans if len(it.points)]
        self._times = np.array([it.time for it in self._scans])
        self._travel, self._ahead, self.sense = travel, ahead, 1

        pairs = _pairs(self._times, self._times, _STRIDE, travel, _MOST)
        self.moves = self._unaided(pairs)
        self.timing = fit_timing(self.moves, travel)
        if self.timing.is_plausible and any(it.offsets.any() for it in self._scans):
            self._unskew(pairs)

    def yaw(self, slip: float) -> Estimate:
        """That of a `Course`, from straight stretches only: turned by hand, a car skids."""
        travel = self.timing.mended(self._travel)
        rolled = travel.at(self._times, integral(travel.speeds))
        bent = travel.at(self._times, integral(abs(travel.yaw_rates)))
        pairs = _pairs(self._times, np.maximum.accumulate(rolled), _ROLL, travel, _MOST)
        pairs = [(a, b) for a, b in pairs if bent[b] - bent[a] < _STRAIGHT * _ROLL]
        moves = self._aided(pairs[:: 1 + len(pairs) // 50], self.timing, self.sense)
        if len(moves) >= FEWEST:
            course = fit_course(moves, travel, Prior(slip, 0.01), self._ahead)
            if course.is_plausible:
                return course.yaw
        return Estimate(0, math.inf)

    def _unaided(self, pairs: list[tuple[int, int]]) -> list[Move]:
        """Without the gyro, which is yet to be checked."""
        rolled, moves = self._travel.at(self._times, integral(self._travel.speeds)), []
        for a, b in pairs:
            before, after, distance = self._scans[a], self._scans[b], rolled[b] - rolled[a]
            turn = likely_turn(before.points, after.points, distance, self._ahead)
            shift = distance * np.exp(0.5j * turn) + self._ahead * (np.exp(1j * turn) - 1)
            if seen := match(before.points, after.points, shift, turn):
                moves.append(Move(before.time, after.time, seen))
        return moves

    def _unskew(self, pairs: list[tuple[int, int]]) -> None:
        """Match anew, now that the gyro can say how the car moved during each sweep."""
        # So far the time was that of a scan's mean return, and not of those ahead.
        mean = float(np.mean([it.offsets.mean() for it in self._scans]))
        delay, spread = self.timing.delay
        timings = {
            it: self.timing._replace(delay=Estimate(delay + it * mean, spread)) for it in (1, -1)
        }

        def fitting(sense: int) -> float:
            return sum(it.seen.share for it in self._aided(pairs[::4], timings[sense], sense))

        self.sense = max(timings, key=fitting)
        self.timing = timings[self.sense]
        for _ in range(_PASSES):
            self.moves, before = self._aided(pairs, self.timing, self.sense), self.timing
            self.timing = fit_timing(self.moves, self._travel)
            change = abs(self.timing.delay.value - before.delay.value)
            if change < STAMP_MATTERS / 5 or not self.timing.is_plausible:
                break

    def _aided(self, pairs: list[tuple[int, int]], timing: Timing, sense: int) -> list[Move]:
        """With each return moved to where it was at its scan's time."""
        travel = timing.mended(self._travel)
        path, moves = travel.path(self._ahead), []

        def still(scan: TimedScan) -> Points:
            shifts, turns = _between(travel, path, scan.time, scan.time + sense * scan.offsets)
            return np.asarray(shifts + scan.points * np.exp(1j * turns))

        for a, b in pairs:
            before, after = self._scans[a], self._scans[b]
            shift, turn = _between(travel, path, before.time, after.time)
            if seen := match(still(before), still(after), complex(shift), float(turn)):
                moves.append(Move(before.time, after.time, seen))
        return moves


def fit_timing(moves: Sequence[Move], travel: Travel) -> Timing:
    """From the turns. It has infinite spreads if the car did not turn."""
    starts, ends, turns = np.reshape([(*it[:2], it.seen.turn) for it in moves], (-1, 3)).T
    if len(moves) < FEWEST:
        return Timing()
    headings = integral(travel.yaw_rates)

    def misfit(delay: float, scale: float, bias: float) -> Array:
        felt = travel.at(ends, headings, delay) - travel.at(starts, headings, delay)
        return np.asarray(felt - scale * turns - bias * (ends - starts))

    def roughly(delay: float) -> tuple[float, float, float]:
        scale = float(misfit(delay, 0, 0) @ turns / (turns @ turns))
        # Half a swing later, a steady swinging looks the same with the other sign.
        return abs(misfit(delay, scale, 0)).mean() * (1 if scale > 0 else 2), delay, scale

    if np.ptp(np.percentile(turns, [5, 95])) < 2 * _TURNING:
        bias = np.median(misfit(0, 1, 0) / (ends - starts))  # which would pass for a yaw
        return Timing(bias=Estimate(float(bias), math.inf))
    _, delay, scale = min(map(roughly, _DELAYS.tolist()))
    priors = {"delay": Prior(delay, 1), "scale": Prior(scale, 100), "bias": Prior(0, 10)}
    return Timing(**fit(misfit, 1e-4, **priors))


def fit_course(moves: Sequence[Move], travel: Travel, slip: Prior, ahead: float) -> Course:
    """From the shifts, and a `travel` that is mended.

    Sideways, a yaw shows in proportion to the speed, a wrong `ahead` to the yaw rate, and slip to
    the yaw rate and the speed's square. So a drive both ways and at several speeds parts them.
    """
    shifts, holds = np.array([it.seen.shift for it in moves]), [it.seen.holds for it in moves]
    holds = np.conj(holds) / np.abs(holds).max()

    def misfit(**course: float) -> Array:
        return np.asarray((holds * (shifts - _shifts(moves, travel, **course))[:, None]).real)

    reckoned = _shifts(moves, travel, 0, 1, ahead=ahead)
    ratio = complex(np.vdot(reckoned, shifts) / np.vdot(reckoned, reckoned))
    priors = {
        "yaw": Prior(-cmath.phase(ratio), 1),
        "stretch": Prior(abs(ratio), 0.1),
        "slip": slip,
        "swing": Prior(0, 0.005),
    }
    course = Course(**fit(misfit, 1e-4, ahead=Prior(ahead, _PLACED), **priors))
    if abs(course.ahead.value - ahead) > 2 * _PLACED:  # so the scenario is no guide to it
        return Course(**fit(misfit, 1e-4, ahead=Prior(ahead, 10), **priors))
    return course


def _shifts(
    moves: Sequence[Move], travel: Travel, yaw: float, stretch: float, **car: float
) -> Points:
    path = travel._replace(speeds=stretch * travel.speeds).path(**car)
    shifts, _ = _between(travel, path, *np.array([it[:2] for it in moves]).T)
    return np.asarray(shifts * np.exp(-1j * yaw))


def _between(travel: Travel, path: tuple[Any, Array], start: Any, end: Any) -> tuple[Any, Any]:
    """The shift and the turn, for times or for arrays of them."""
    (here, there), (before, after) = ([travel.at(at, it) for at in (start, end)] for it in path)
    return (there - here) * np.exp(-1j * before), after - before


def _pairs(
    times: Array, progress: Array, stride: float, travel: Travel, most: int
) -> list[tuple[int, int]]:
    """Samples a `stride` of `progress` apart, which `travel` covers whatever their delay."""
    inside = (times > travel.times[0] + _DELAYS[-1]) & (times < travel.times[-1] + _DELAYS[0])
    progress, places = progress[inside], np.flatnonzero(inside)
    firsts = np.unique(np.floor(progress / (stride / 8)), return_index=True)[1]
    lasts = np.searchsorted(progress, progress[firsts] + stride)
    pairs = [
        (int(places[a]), int(places[b]))
        for a, b in zip(firsts, lasts, strict=True)
        if b < len(places) and progress[b] - progress[a] < 3 * stride
    ]
    return [pairs[it] for it in np.linspace(0, len(pairs) - 1, min(len(pairs), most), dtype=int)]
