"""A result's first run, cut down to what the report's animation draws."""

from typing import Any

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.results import Result

_MAX_FRAMES = 1200


def film(result: Result) -> dict[str, Any]:
    """What page/animation.js reads."""
    run, scenario = result.trajectories.sketch(), result.scenario
    frames = np.linspace(0, len(run.time) - 1, min(len(run.time), _MAX_FRAMES)).round().astype(int)
    away = np.zeros((len(frames), len(run.vehicle)))
    if scenario:
        cars = [scenario.car(car) for car in run.vehicle.tolist()]
        position, lengths = run.position, [it.vehicle.length for it in cars]
        for column, spans in enumerate(it.plant.away for it in cars):
            away[:, column] = [spans.cover(time) for time in run.time[frames]] if spans else 0
    else:
        position, lengths = _laid_out(run)
    behind_leader = position - position[:, :1]
    return {
        "title": result.title,
        "duration": float(run.time[-1]),
        "lengths": lengths,
        "front": float(behind_leader.max()),
        "rear": float((behind_leader - lengths).min()) - 1e-3,
        "hardest": max(float(np.percentile(abs(run.acceleration), 98)), 0.01),
        "digits": 1 if run.speed.max() > 5 else 2,
        "position": _rounded(position[frames]),
        "away": away.astype(int).tolist(),
        **{it: _rounded(getattr(run, it)[frames]) for it in ("speed", "acceleration", "gap")},
    }


def _laid_out(run: Trajectories) -> tuple[Array, list[float]]:
    """A log has how far each car has driven, and perhaps gaps. Lengths are for the eye only."""
    measured = run.gap[np.isfinite(run.gap)]
    usual = max(float(np.median(measured)) if measured.size else 1.5 * run.speed.mean(), 0.1)
    length, position = min(usual / 2, 4.5), run.position.copy()
    for car in range(1, len(run.vehicle)):
        gap, known = run.position[:, car - 1] - run.position[:, car], np.isfinite(run.gap[:, car])
        if known.any():  # where it is missing, the speeds carry it on
            gap = gap + np.interp(run.time, run.time[known], (run.gap[:, car] - gap)[known])
        else:
            gap = gap + max(usual - gap.mean(), usual / 4 - gap.min())
        position[:, car] = position[:, car - 1] - length - gap
    return position, [length] * len(run.vehicle)


def _rounded(values: Array) -> Any:
    return np.where(np.isfinite(values), values.round(3), np.array(None)).tolist()
