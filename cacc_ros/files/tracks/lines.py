"""A lap from a table of x and y: a centre line, a race line or a log of waypoints."""

import math
import re
from pathlib import Path

import numpy as np

from cacc_ros.arrays import Points
from cacc_ros.errors import Fact, Remark
from cacc_ros.files.tables.reader import read_table
from cacc_ros.files.tables.table import Reading, Table, listed
from cacc_ros.files.tables.units import LENGTH_UNITS
from cacc_ros.files.tracks.curves import directions, evenly, place, smoothed, steps

_MAX_POINTS = 200_000
_MOVE = 0.02  # m, the most by which smoothing moves a line, beside its noise
# What may stand beside the x of a position. Any other word makes it a speed, a normal or the like.
_OF_A_POSITION = re.compile(
    r"p|pos|pose|position|field|point|waypoints?|wp|ref|map|world|global|coord(inate)?s?|in"
    r"|translation|transform|cent(er|re)|met(er|re)s?|m|cm|mm|ft"
)


def read_line(path: Path, spacing: float, car_length: float) -> tuple[Points, list[Remark]]:
    """Smooth, even and closed. What is shorter than a car is taken for noise."""
    table = read_table(path, "line", Reading("track."))
    given, facts = _coordinates(table)
    if (length := steps(given).sum()) > _MAX_POINTS * spacing:
        limit = f"the limit is {_MAX_POINTS * spacing:,.0f} m"
        raise table.error(f"it is {length:,.0f} m long, and {limit}; x and y must be in metres")
    points = _thinned(given, spacing)
    if len(points) > 3:
        points = _one_lap(points, car_length, table)
    if len(points) < 4:
        raise table.error(f"a lap needs at least four points that are {spacing:.2g} m apart")
    even = evenly(points, spacing)
    if steps(even).sum() > 1.02 * steps(points).sum():
        table.warn("its points are far apart, and the curve through them is a guess")
    smooth = _denoised(even, _noise(points), car_length)
    start = ((given[0] - smooth[0]) / directions(smooth)[0]).real
    lap = evenly(smooth, spacing, start)
    table.note(facts, f"a lap of {steps(lap).sum():.1f} m")
    return lap, table.remarks


def _coordinates(table: Table) -> tuple[Points, list[Fact]]:
    if max(sum(map(bool, row)) for _, row in table.rows) < 2:
        raise table.error("it needs two columns of numbers, x and y")
    columns = (_named(table, "x"), _named(table, "y")) if any(table.header) else _unnamed(table)
    units = {it: table.unit(it, LENGTH_UNITS, "length_unit") for it in columns}
    x, y = (table.numbers(it) * LENGTH_UNITS[unit or "m"] for it, unit in units.items())
    table.refuse(np.isnan(x + y), "x or y is missing")
    axes = zip("xy", units.items(), strict=True)
    return x + 1j * y, [
        Fact(axis, table.heading(it), unit or "m", not unit) for axis, (it, unit) in axes
    ]


def _named(table: Table, axis: str) -> int:
    def fits(heading: str) -> bool:
        words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
        others = [it for it in words if not _OF_A_POSITION.fullmatch(it)]
        return others in ([axis], [f"p{axis}"], [f"pos{axis}"], [f"{axis}pos"], [f"{axis}m"])

    found = [column for column, heading in enumerate(table.header) if fits(heading)]
    if not found:
        raise table.error(f"no column is named {axis} or {axis}_m; it has {table.headings}")
    if len(found) > 1:
        names = listed(map(table.heading, found))
        raise table.error(f"{axis} could be any of {names}; keep one, and rename the others")
    return found[0]


def _unnamed(table: Table) -> tuple[int, int]:
    """The first two, unless the distance along the line comes first, as in a race line."""
    onward = np.diff(table.numbers(0))
    if len(table.rows[0][1]) == 2 or not (onward >= 0).all():
        return 0, 1
    moves = abs(np.diff(table.numbers(1) + 1j * table.numbers(2)))
    if abs(onward - moves).sum() < 0.05 * onward.sum():
        return 1, 2
    raise table.error(
        "its first column never falls, so it is not the x of a closed lap; "
        "name the columns in a first line, such as time,x,y"
    )


def _thinned(points: Points, spacing: float) -> Points:
    """The mean of each run of close points, such as a log has where the car stood."""
    firsts, values = [0], points.tolist()
    for at, point in enumerate(values):
        if abs(point - values[firsts[-1]]) >= spacing:
            firsts.append(at)
    return np.asarray(np.add.reduceat(points, firsts) / np.diff([*firsts, len(points)]))


def _one_lap(points: Points, car_length: float, table: Table) -> Points:
    """Up to where it passes its start again, or else to its end, which must be near the start."""
    away, moves = abs(points - points[0]), np.diff(points)
    onward = np.angle(points[np.argmax(away > car_length / 2)] - points[0])
    ahead = ((points - points[0]) * np.exp(-1j * onward)).real
    passes = (
        (ahead[:-1] < 0) & (ahead[1:] >= 0) & (abs(np.angle(moves / np.exp(1j * onward))) < 0.8)
    )
    passes &= np.maximum.accumulate(away)[:-1] > 2 * car_length
    crossings = points[:-1] + moves * ahead[:-1] / np.where(passes, -np.diff(ahead), 1)
    passes &= abs(crossings - points[0]) < car_length
    if passes.any():
        count = int(passes.argmax()) + 1
        if (more := abs(moves[count:]).sum()) > car_length:
            table.warn(f"it goes on for {more:.1f} m after its first lap, which is left out")
        points = points[:count]
    elif away[-1] > max(2 * car_length, 1.5 * abs(moves).max()):
        raise table.error(
            f"it is not a closed lap: it ends at {place(points[-1])}, {away[-1]:.1f} m from its "
            "start. If that way is meant, repeat the first point at the end"
        )
    return _joined(points, car_length, table) if len(points) > 3 else points


def _joined(points: Points, car_length: float, table: Table) -> Points:
    """A driven lap ends beside its start. Its last points give way to a gentle bend."""
    gap, ends = points[0] - points[-1], np.array([points[1] - points[0], points[-1] - points[-2]])
    aside = abs((gap * np.exp(-1j * np.angle((ends / abs(ends)).sum()))).imag)
    room = abs(ends).min() / 2
    if aside > _MOVE and abs(gap) < 2 * car_length and room < car_length / 2:
        room = math.sqrt(30 * aside * car_length)
        table.warn(f"it ends {aside:.2f} m beside its start; the last {room:.1f} m are bent to it")
    return points[: np.flatnonzero(abs(points - points[0]) >= room).max(initial=0) + 1]


def _noise(points: Points) -> float:
    """The standard deviation sideways, from fourth differences, in which bends hardly show."""
    rough = np.diff(np.append(points[-2:], np.append(points, points[:2])), 4) / directions(points)
    return float(np.median(abs(rough.imag))) / 0.6745 / math.sqrt(70)


def _denoised(points: Points, noise: float, car_length: float) -> Points:
    """As smooth as it gets while it stays where it is."""
    allowed, sideways = min(car_length / 30, _MOVE) + 3 * min(noise, _MOVE / 2), directions(points)
    for reach in car_length / 2 * 0.8 ** np.arange(10):
        smooth = smoothed(points, reach)
        if abs(((smooth - points) / sideways).imag).max() <= allowed:
            return smooth
    return points
