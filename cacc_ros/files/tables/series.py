"""Speeds over time, from a table: which columns, in which units, and whether they are plausible."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cacc_ros.arrays import Array, Mask
from cacc_ros.errors import Fact
from cacc_ros.files.tables.headings import DERIVED
from cacc_ros.files.tables.placeholders import without_placeholders
from cacc_ros.files.tables.table import Table, listed
from cacc_ros.files.tables.time_column import no_time, time_column
from cacc_ros.files.tables.times import Times, read_times, timed_rows
from cacc_ros.files.tables.units import SPEED_UNITS, unit_in
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.sections import Leader

SPEED = r"\w*(speed|veloc|geschw)\w*|vel|spd|vitesse|snelheid|hastighet"
_ABBREVIATED = r"^v(\b|_|\d+(\b|_)|lead|foll|ego|front|rear)|_v$"
_PARTS = "run|trial|lap|trip|test|seed|repetition|experiment|scenario|controller|headway|id|name"
_NO_SPEED = r"acc|command|cmd|input|dist|pos|gap|grade|slope|rpm"
# Beside a car's own speed, logs hold that of the car ahead, and wishes and errors.
_NOT_OWN = (
    r"(?<![a-z])(pred(ecessor)?|ahead|rel(ative)?|err(or)?|des(ired)?|ref(erence)?|cmd|command(ed)?"
    r"|set(point)?|target|limit|ang(ular)?|wind|engine|delta)(speed|vel|(?![a-z]))|speed(diff|err)"
)
_NO_CAR = f"{DERIVED}|rel|relative|closing|dv|rate|lateral|vertical|pred|ahead|accuracy|valid"
_TOP_SPEED = declarations(Leader)["speed"].within[1]
_UNLIKELY_SPEED = 45.0  # m/s
_UNLIKELY_ACCELERATION, _OVER = 15.0, 0.5  # m/s², over so many s
_SLOWEST_SAMPLING = 2.0  # s; rows further apart are waypoints, between which there are no gaps


class Series(NamedTuple):
    """One row of `speeds` for each column, in m/s and without missing values."""

    table: Table  # with the rows that were used
    origin: int  # the first row's time, in ns
    times: Array  # since then, in s
    speeds: Array
    facts: list[Fact]  # of the time, and then of each column


def speed_columns(table: Table) -> list[int]:
    """Those whose heading sounds like a car's own speed."""
    with_unit = {it for it, heading in enumerate(table.header) if unit_in(heading, SPEED_UNITS)}
    likely = sorted(
        {*table.worded(SPEED), *table.find(_ABBREVIATED), *with_unit} - {time_column(table)}
    )
    not_own = {*table.find(_NOT_OWN), *table.worded(_NO_CAR)}
    return [it for it in likely if it not in not_own] or likely


def speed_column(table: Table) -> int:
    """The only one that can be meant, or else `InputError`."""
    if (chosen := table.chosen("speed")) is not None:
        return chosen
    likely, time = speed_columns(table), time_column(table)
    exact = [it for it in table.find("^speed$") if it in likely]
    if len(likely) == 1 or (len(exact) == 1 and table.reading.prefix == "--"):
        return (exact or likely)[0]
    filled = {place for _, row in table.rows[:100] for place, cell in enumerate(row) if cell}
    if len(filled) == 2 and time in filled and not filled & {*table.find(_NO_SPEED)} - {time}:
        return (filled - {time}).pop()
    if len(filled) < 2:
        raise table.error("it needs two columns, time and speed")
    setting = table.reading.column_setting("speed")
    if not table.header:
        raise table.error(f"with more than two columns it needs a header, or a number in {setting}")
    options = listed(map(table.heading, likely)) if likely else table.headings
    raise table.error(f"set {setting} to the one that holds the speed ({options})")


def read_series(table: Table, columns: Sequence[int]) -> Series:
    """The speeds in `columns`. Short gaps are filled with a warning, and long ones refused."""
    if (time := time_column(table)) in columns:
        raise no_time(table)
    table = timed_rows(table, time)
    times = read_times(table, time)
    _check_rising(table, time, np.diff(times.nanoseconds, prepend=times.nanoseconds[0] - 1))

    units = [table.unit(it, SPEED_UNITS, "unit") for it in columns]
    speeds = np.array(
        [without_placeholders(table, it, table.numbers(it), of_gap=False) for it in columns]
    )
    speeds *= np.array([[SPEED_UNITS[it or "m/s"]] for it in units])
    kept = _where_all_have_begun(table, np.isfinite(speeds))
    table, speeds = table.only(kept), speeds[:, kept]
    times = _in_likely_unit(table, times._replace(nanoseconds=times.nanoseconds[kept]), speeds)

    seconds = times.since(origin := int(times.nanoseconds[0]))
    speeds = _without_gaps(table, seconds, speeds)
    _check_plausible(table, seconds, speeds, assumed=not all(units))
    pairs = zip(map(table.heading, columns), units, strict=True)
    facts = [Fact("speed", heading, unit or "m/s", not unit) for heading, unit in pairs]
    return Series(table, origin, seconds, speeds, [times.fact("time", table.heading(time)), *facts])


def extent(times: Array, speeds: Array) -> str:
    """For a note."""
    return f"{times[-1] - times[0]:g} s, top speed {speeds.max():.2f} m/s"


def find_gaps(times: Array, present: Mask) -> Array:
    """For each sample, the length of the gap that it ends, or 0."""
    rows = np.flatnonzero(present)
    steps, lengths = np.diff(times[rows]), np.zeros(len(times))
    is_gap = np.diff(rows) > 1
    if len(steps) >= 4 and (usual := np.median(steps)) <= _SLOWEST_SAMPLING:
        if np.mean(abs(steps - usual) < usual / 2) >= 0.75:
            is_gap |= steps > 1.75 * usual
        elif len(steps) >= 50:  # measured, but unevenly
            is_gap |= steps > 3 * np.percentile(steps, 90)
    lengths[rows[1:]] = steps * is_gap
    return lengths


def _check_rising(table: Table, time: int, steps: NDArray[np.int64]) -> None:
    if (steps > 0).all():
        return
    row = int((steps < 0 if (steps < 0).any() else steps == 0).argmax())
    problem = "time runs backwards" if steps[row] else "time does not increase"
    for column in table.worded(_PARTS):
        cells = table.cells(column)
        if column != time and cells[row] != cells[row - 1] and len(set(cells)) <= len(cells) / 2:
            name, setting = table.heading(column), table.reading.setting("rows")
            problem += f", where {name} changes; pick one, as {setting} {name}={cells[0]} does"
            break
    raise table.error(problem, row)


def _where_all_have_begun(table: Table, present: Mask) -> Mask:
    """The rows from the first value of every column to its last."""
    begun = np.logical_or.accumulate(present, axis=1)
    to_come = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    kept = np.asarray((begun & to_come).all(axis=0))
    if kept.sum() < 2:
        raise table.error("it needs at least two rows with a time and a speed")
    if not kept.all():
        left_out = f"{np.sum(~kept)} of the rows at either end lack a speed, and are left out"
        table.warn(left_out, int(kept.argmin()))
    return kept


def _in_likely_unit(table: Table, times: Times, speeds: Array) -> Times:
    """Rows 100 apart are milliseconds, if the drive is then one that a car can do."""
    seconds = times.since(int(times.nanoseconds[0]))
    if times.unit or (step := np.median(np.diff(seconds))) < 5:
        return times
    present = np.isfinite(speeds).all(axis=0)
    if present.sum() < 2:
        return times
    if _accelerations(seconds[present] / 1000, speeds[:, present]).max() > _UNLIKELY_ACCELERATION:
        return times
    taken = "ms" if len(seconds) >= 10 else "s"
    table.warn(
        f"its times have no unit and are {step:g} apart, so they may be s or ms. They are taken "
        f"for {taken}; set {table.reading.setting('time_unit')} to be sure"
    )
    return times.as_milliseconds() if taken == "ms" else times


def _without_gaps(table: Table, times: Array, speeds: Array) -> Array:
    present, reading = np.isfinite(speeds), table.reading
    gaps = np.max([find_gaps(times, it) for it in present], axis=0)
    long = gaps > reading.max_gap + 1e-9
    if ends := np.flatnonzero(long if long.any() else gaps).tolist():
        length = gaps[ends[0]]
        row = int(np.searchsorted(times, times[ends[0]] - length + 1e-9))
        if long.any():
            raise table.error(
                f"there is a gap of {length:g} s, too long to fill. Pick one part with "
                f"{reading.setting('rows')}, or raise {reading.setting('max_gap')} "
                f"({reading.max_gap:g} s)",
                row,
            )
        more = f", as are {len(ends) - 1} more of up to {gaps.max():.3g} s" * (len(ends) > 1)
        table.warn(f"a gap of {length:.3g} s is interpolated{more}", row)
    pairs = zip(present, speeds, strict=True)
    return np.array([np.interp(times, times[there], row[there]) for there, row in pairs])


def _check_plausible(table: Table, times: Array, speeds: Array, assumed: bool) -> None:
    unit, time_unit = map(table.reading.setting, ("unit", "time_unit"))
    top, advice = speeds.max(axis=0), f"if it is in km/h or mph, set {unit}"
    table.refuse(top > _TOP_SPEED, f"the speed is above {_TOP_SPEED:g} m/s; {advice}")
    if assumed and top.max() > _UNLIKELY_SPEED:
        table.warn(f"{top.max():.3g} m/s is implausibly fast; {advice}", int(top.argmax()))
    if (hardest := _accelerations(times, speeds)).max() > _UNLIKELY_ACCELERATION:
        table.warn(
            f"the speed changes by {hardest.max():.3g} m/s², which is implausible for a car; "
            f"check {unit} and {time_unit}",
            int(hardest.argmax()),
        )


def _accelerations(times: Array, speeds: Array) -> Array:
    """The largest of any car from each time on, over a stretch in which noise is of no account."""
    stretch = min(_OVER, times[-1] - times[0])
    later = np.array([np.interp(times + stretch, times, it) for it in speeds])
    return np.asarray(abs(later - speeds).max(axis=0) / stretch)
