"""Which column holds the time."""

import numpy as np

from cacc_ros.errors import InputError
from cacc_ros.files.tables.headings import TIME, has_word
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.times import fraction_column, sampled
from cacc_ros.files.tables.units import TIME_UNITS, unit_in

COUNTER = "index|idx|id|row|n|no|nr|num|number|seq|frame|sample|(time)?step|tick|count(er)?|unnamed"
_SPAN = "gap|timegap|headway|thw|ttc|time to|delta|dt|delay|latency|zone|speed|velocity"
_NOT_FIRST = r"speed|veloc|^vel(\b|_)|^v(\b|_|\d)"


def time_column(table: Table) -> int:
    """The one that is named, or else the one that sounds and looks like time, or else the first."""
    if (chosen := table.chosen("time")) is not None:
        return chosen
    likely = time_columns(table) or table.find("^date")
    if not likely:
        return _unnamed(table)
    first = likely[0]
    if _counts_rows(table, first):
        raise _counter(table, first)
    if table.heading(first).lower() != "time" or _is_count(table, first):
        for other in likely[1:]:
            if not _counts_rows(table, other) and _disagree(table, first, other):
                raise no_time(
                    table, f"{table.heading(first)} and {table.heading(other)} disagree; "
                )
    return first


def time_columns(table: Table) -> list[int]:
    """Those that sound like time, the likeliest first."""
    named = [it for it in table.find(TIME) if not has_word(table.heading(it), _SPAN)]
    if len(named) < 2:
        return named
    fractions = {found[0] for it in named if (found := fraction_column(table, it))}
    return sorted(
        (it for it in named if it not in fractions),
        key=lambda it: (
            _counts_rows(table, it),
            table.heading(it).lower() != "time" and not advances(table, it),
            table.heading(it).lower() != "time",
        ),
    )


def advances(table: Table, column: int) -> bool:
    """Whether it rises through the table, but for a new start now and then."""
    steps = np.diff(sampled(table, column))
    return bool((steps > 0).any() and np.mean(steps < 0) <= 0.2)


def no_time(table: Table, why: str = "") -> InputError:
    """The error that asks for it."""
    setting = table.reading.column_setting("time")
    return table.error(f"{why}set {setting} to the one that holds the time ({table.headings})")


def _unnamed(table: Table) -> int:
    if 0 in table.find(_NOT_FIRST) or has_word(table.heading(0), _SPAN):
        raise no_time(table)
    columns = range(min(len(table.rows[0][1]), 50))
    with_unit = [it for it in columns if unit_in(table.heading(it), TIME_UNITS)]
    if timed := [it for it in with_unit if advances(table, it)]:
        return timed[0]
    if _counts_rows(table, 0):
        raise _counter(table, 0)
    if _is_count(table, 0) and len(columns) > 2 and not fraction_column(table, 0):
        for other in columns[1:]:
            steps = np.diff(sampled(table, other))
            is_even = len(steps) > 5 and 0 < 0.9 * steps.max() < steps.min()
            if is_even and _disagree(table, 0, other):
                raise no_time(table, f"{table.heading(other)} could be the time too; ")
    return 0


def _counter(table: Table, column: int) -> InputError:
    return no_time(table, f"{table.heading(column)} counts the rows, which need not be seconds; ")


def _counts_rows(table: Table, column: int) -> bool:
    heading = table.heading(column)
    nameless = bool(table.header) and "".join(table.header[column : column + 1]) in ("", "#")
    named = has_word(heading, COUNTER) and not unit_in(heading, TIME_UNITS)
    return (nameless or named) and _is_count(table, column)


def _is_count(table: Table, column: int) -> bool:
    cells = table.first(50).cells(column)
    whole = all(it.isdecimal() and it.isascii() and len(it) < 9 for it in cells)
    return whole and set(np.diff([int(it) for it in cells]).tolist()) in ({1}, {0, 1})


def _disagree(table: Table, first: int, other: int) -> bool:
    """Whether both advance, at rates that no change of unit explains."""
    if not (advances(table, first) and advances(table, other)):
        return False
    one, two = (float(np.ptp(sampled(table, it))) for it in (first, other))
    if min(one, two) < 10 and any(fraction_column(table, it) for it in (first, other)):
        return False
    ratio = max(one, two) / min(one, two)
    return all(abs(ratio / it - 1) > 0.2 for it in (1, 60, 1e3, 3600, 86400, 1e6, 1e9))
