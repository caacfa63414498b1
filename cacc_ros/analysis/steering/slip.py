"""The rear tyres' slip, from how the car moves sideways as poses or scans show it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cacc_ros.adapters.fitting import Estimate, Prior
from cacc_ros.adapters.outside_view import (
    FEWEST,
    STAMP_MATTERS,
    YAW_MATTERS,
    Course,
    Matcher,
    Timing,
    fit_course,
    fit_timing,
    pose_moves,
)
from cacc_ros.adapters.travel import Travel, integral
from cacc_ros.arrays import Array
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.logs.steering_log import SteeringLog
from cacc_ros.settings.scenario import Scenario

_SURE, _SURE_SHARE = 0.0015, 0.08  # the widest spread is the larger of the two
_HARD = 1.0  # m/s² sideways, which a drive must reach
_OTHERWISE = "or leave the slip as it is with --keep-slip"


class Slip(NamedTuple):
    """With the mean sideways acceleration and the slip angle of each move, to be looked at."""

    estimate: Estimate
    accelerations: Array
    angles: Array
    remarks: list[Remark]


def fit_slip(log: SteeringLog, travel: Travel, scenario: Scenario) -> Slip:
    """The log has poses or scans. Raises `InputError` if they do not tell."""
    if (hardest := np.percentile(abs(travel.speeds * travel.yaw_rates), 95)) < _HARD:
        raise InputError(
            f"the drive is too slow to show slip: it corners at {hardest:.2g} m/s². Drive circles "
            f"both ways at 2 to 3 m/s² as well as slowly, {_OTHERWISE}"
        )
    if log.poses:
        view, ahead, moves = "poses", 0.0, pose_moves(log.poses, travel)
        timing = fit_timing(moves, travel)
        check = "Check their rate, units and signs, or use a bag's scans with --column scan=TOPIC"
    else:
        view, ahead = "scans", scenario.nose - scenario.sensing.offset
        matcher = Matcher(log.scans, travel, ahead)
        moves, timing, check = matcher.moves, matcher.timing, "Check the lidar with cacc doctor"
    if len(moves) < FEWEST or math.isinf(timing.scale.spread):
        raise InputError(f"too few {view} show the car turn. {check}, {_OTHERWISE}")
    if not timing.is_plausible:
        scale = f"the gyro reads {timing.scale.value:.2g} times the turn that the {view} show"
        raise InputError(f"{scale}. {check}, {_OTHERWISE}")

    travel = timing.mended(travel)
    course = fit_course(moves, travel, Prior(0, 0.2), ahead)
    if not course.is_plausible:
        raise InputError(f"the {view} do not move as the odometry says. {check}, {_OTHERWISE}")
    value, spread = course.slip
    if spread > max(_SURE, _SURE_SHARE * value) or value < -max(3 * spread, _SURE):
        walls = "" if log.poses else " within a few metres of walls,"
        raise InputError(
            f"the drive does not tell the slip ({value:.3f} ± {spread:.3f}). Drive circles both "
            f"ways,{walls} both slowly and at twice that speed or more, {_OTHERWISE}"
        )

    starts, ends = np.array([it[:2] for it in moves]).T
    shifts, gripping = np.array([it.seen.shift for it in moves]), course.shifts(moves, travel, 0)
    gained = integral(travel.speeds * travel.yaw_rates)
    accelerations = (travel.at(ends, gained) - travel.at(starts, gained)) / (ends - starts)
    weak, strong = np.abs([it.seen.holds for it in moves]).T
    plain = (abs(gripping) > 0.2 * abs(gripping).max()) & (weak > 0.2 * strong)
    doubts = _doubts(course, ahead, None if log.poses else timing)
    return Slip(
        Estimate(max(value, 0), spread),
        accelerations[plain],
        -np.angle(shifts[plain] / gripping[plain]),
        [Remark(it, is_warning=True) for it in doubts],
    )


def _doubts(course: Course, ahead: float, of_scans: Timing | None) -> Iterator[str]:
    """The fit allows for each of these, but the car would not."""
    if abs(course.ahead.value - ahead) > 0.02 + 3 * course.ahead.spread:
        place = f"{course.ahead.value:.2f} m ahead of the rear axle"
        lidar = f"the lidar seems to be {place}, not {ahead:.2f} m"
        settings = "check sensing.offset, vehicle.length and body.overhang"
        yield f"{lidar}; {settings}" if of_scans else f"the poses seem to be of a point {place}"
    if of_scans and abs(course.yaw.value) > YAW_MATTERS / 2 + 2 * course.yaw.spread:
        yield f"sensing.yaw seems {-course.yaw.value:+.3f} rad off; run cacc doctor"
    if of_scans and abs(of_scans.delay.value) > STAMP_MATTERS / 2 + 2 * of_scans.delay.spread:
        yield f"sensing.stamp_delay seems {-of_scans.delay.value:+.3f} s off; run cacc doctor"
