"""Real cars, judged as simulated ones are."""

from dataclasses import replace

import numpy as np

from cacc_ros.analysis.runs.summary import Summary, summarise
from cacc_ros.analysis.runs.tally import Tally
from cacc_ros.analysis.runs.verdict.judge import judge_log
from cacc_ros.arrays import Array
from cacc_ros.errors import InputError, Remark, understood
from cacc_ros.files.logs.platoon.cars import Car, Samples
from cacc_ros.files.logs.platoon.log import PlatoonLog
from cacc_ros.files.logs.smoothing import even_times, needed_smoothing, noise_left, smoothed
from cacc_ros.files.tables.table import Reading
from cacc_ros.sim.trajectories import Trajectories

_LEAST_SMOOTHING = 0.25  # s
_STALE = 0.5  # s, or three samples, after which a gap or a command no longer holds
_USUAL_HEADWAY = 1.5  # s


def measure(log: PlatoonLog, reading: Reading) -> tuple[Summary, Trajectories, tuple[Remark, ...]]:
    """What can be said of it. Without commands, the accelerations stand in for them."""
    densest = max(
        (it for car in log.cars for it, _ in filter(None, [car.speed, car.command])), key=len
    )
    within = densest[(densest >= log.start) & (densest <= log.end)]
    if len(within) < 3:
        raise InputError(f"in {log.name}, there is no stretch of time that all cars share")
    times = even_times(within)
    step = float(times[1] - times[0])

    # One width for all cars, so that it cancels in their ratios.
    width = reading.smoothing
    if width is None:
        width = max(_LEAST_SMOOTHING, *(needed_smoothing(*it.speed) for it in log.cars))
    speed = smoothed(np.array([np.interp(times, *it.speed) for it in log.cars]), step, width).T
    acceleration, unknown = np.gradient(speed, step, axis=0), np.full_like(speed, np.nan)
    gap = np.column_stack(
        [_held(times, it.gap) for it in [Car("", log.cars[0].speed), *log.cars[1:]]]
    )
    commanded = all(it.command for it in log.cars)
    command = (
        np.nan_to_num([_held(times, it.command) for it in log.cars]).T if commanded else unknown
    )
    distance = (speed.cumsum(axis=0) - (speed[0] + speed) / 2) * step
    run = Trajectories(
        times - times[0],
        np.arange(len(log.cars)),
        distance,
        speed,
        acceleration,
        command,
        gap,
        unknown,
    )

    note = (
        f"{run.time[-1]:g} s, top speed {speed.max():.2f} m/s; speeds are "
        f"smoothed over {width:g} s ({reading.setting('smoothing')})"
    )
    return _summary(run, log, width), run, (understood(log.name, log.facts, note), *log.warnings)


def _held(times: Array, samples: Samples | None) -> Array:
    """The latest sample at each time, or NaN where that is stale."""
    if not samples:
        return np.full_like(times, np.nan)
    at, values = samples
    latest = np.searchsorted(at, times + 1e-6) - 1
    stale = max(_STALE, 3 * float(np.median(np.diff(at)))) if len(at) > 1 else _STALE
    fresh = (latest >= 0) & (times - at[latest] <= stale) & np.isfinite(values[latest])
    return np.where(fresh, values[latest], np.nan)


def _summary(run: Trajectories, log: PlatoonLog, smoothing: float) -> Summary:
    reach = 0.0
    for gap, speed in zip(run.gap.T[1:], run.speed.T[1:], strict=True):
        moving = np.isfinite(gap) & (speed > speed.max() / 2) & (speed > 0)
        reach += float(np.median(gap[moving] / speed[moving])) if moving.any() else _USUAL_HEADWAY
    followers = len(run.vehicle) - 1
    tally = Tally(followers, float(run.time[1]), len(run.time), max(reach, 0))
    effort = run.command if np.isfinite(run.command).all() else run.acceleration
    tally.add(run._replace(command=effort))
    totals = tally.totals(log.beacons)
    noise = np.array([noise_left(*it.speed, smoothing) for it in log.cars])
    summary = judge_log(summarise(totals), totals, run, noise)
    summary = replace(summary, cars=[it.name for it in log.cars])
    # What gap the cars were aiming for is not known.
    return replace(summary, max_spacing_error=None, max_spacing_errors=[None] * followers)
