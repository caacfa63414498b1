"""A result's first run, cut down to what the report's animation draws."""

import base64
import io
from typing import Any

import numpy as np

from cacc_ros.arrays import Array, Indices
from cacc_ros.sim.track.walls import Walls
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.above import Above, cell_matrix, from_above
from cacc_ros.views.plots.drawing import follower_shades
from cacc_ros.views.results import Result

_MAX_FRAMES = 1200
_WALL = 135, 147, 163


def film(result: Result) -> dict[str, Any]:
    """What page/animation.js reads."""
    run, scenario = result.trajectories.sketch(), result.scenario
    above, steps = from_above(run, scenario, result.track), len(run.time)
    if above:  # with more than a car's length between frames, cars would cut through walls
        steps = max(int(np.sum(run.position[:, 0] <= (_MAX_FRAMES - 1) * above.car_length)), 1)
    frames = np.linspace(0, steps - 1, min(steps, _MAX_FRAMES)).round().astype(int)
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
        "duration": float(run.time[steps - 1]),
        "is_cut": steps < len(run.time),
        "lengths": lengths,
        "front": float(behind_leader.max()),
        "rear": float((behind_leader - lengths).min()) - 1e-3,
        "hardest": max(float(np.percentile(abs(run.acceleration), 98)), 0.01),
        "digits": 1 if run.speed.max() > 5 else 2,
        "position": _rounded(position[frames]),
        "away": away.astype(int).tolist(),
        **{it: _rounded(getattr(run, it)[frames]) for it in ("speed", "acceleration", "gap")},
        **(_on_track(above, frames) if above else {}),
    }


def _on_track(above: Above, frames: Indices) -> dict[str, Any]:
    """What page/track.js reads besides."""
    low, high = above.bounds()
    shades = follower_shades(int(above.cars[-1]))
    return {
        "x": _rounded(above.places[frames].real),
        "y": _rounded(above.places[frames].imag),
        "heading": _rounded(above.headings[frames]),
        "deviation": _rounded(above.deviations[frames]),
        "track": {
            "bounds": [low.real, low.imag, high.real, high.imag],
            "cars": above.cars.tolist(),
            "colours": shades.to_rgba(above.cars, bytes=True)[:, :3].tolist(),
            "corners": [[[it.real, it.imag] for it in car] for car in above.corners.tolist()],
            "widest": max(float(np.nanmax(abs(above.deviations))), 0.01),
            "walls": above.walls and _picture(above.walls),
        },
    }


def _picture(walls: Walls) -> dict[str, Any]:
    """One pixel for each cell, clear where it is free, and the matrix that puts it on the map."""
    from PIL import Image

    image, file = Image.fromarray(walls.blocked.astype(np.uint8)), io.BytesIO()
    image.putpalette([0, 0, 0, *_WALL])
    image.save(file, "png", transparency=0, bits=1)
    return {"source": inline(file.getvalue()), "matrix": cell_matrix(walls)}


def inline(png: bytes) -> str:
    """A picture as an address."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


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
