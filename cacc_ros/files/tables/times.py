"""A column of times, in whole nanoseconds, since a float would blur Unix time."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cacc_ros.arrays import Array
from cacc_ros.errors import Fact
from cacc_ros.files.tables.cells import (
    MISSING,
    NANOSECONDS,
    clock_times,
    decimal_marks,
    is_clock,
    is_value,
    plain_number,
)
from cacc_ros.files.tables.headings import owner
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.units import TIME_UNITS, unit_in

# What Unix time has passed since 1973, in each unit.
_UNIX = {"ns": 1e17, "us": 1e14, "ms": 1e11, "s": 1e8}
_FRACTION = "nanosecs?|nsecs?|nanos|nanoseconds|ns|usecs?|microseconds"


class Times(NamedTuple):
    """`unit` is None where nothing told it, and seconds were assumed."""

    nanoseconds: NDArray[np.int64]
    unit: str | None
    guessed: bool = False

    def since(self, origin: int | NDArray[np.int64]) -> Array:
        """In s."""
        return np.asarray((self.nanoseconds - origin) / NANOSECONDS)

    def fact(self, role: str, heading: str) -> Fact:
        """How the column with this `heading` was read."""
        return Fact(role, heading, self.unit or "s", self.guessed or not self.unit)

    def as_milliseconds(self) -> "Times":
        """The same numbers, where seconds were assumed wrongly."""
        return Times(self.nanoseconds // 1000, "ms", guessed=True)


def timed_rows(table: Table, column: int) -> Table:
    """Rows at either end that have no time, such as totals, are left out with a warning."""
    cells = table.cells(column)
    end = next((row for row in range(len(cells), 0, -1) if is_value(cells[row - 1])), len(cells))
    start = next((row for row, cell in enumerate(cells) if cell.lower() not in MISSING), 0)
    if start:
        table.warn("the rows before this one have no time, and are left out", start)
    if end < len(cells):
        table.warn("from here on there are no times, and the rows are left out", end)
    return replace(table, rows=table.rows[start:end])


def read_times(table: Table, column: int) -> Times:
    """Numbers in any unit of time, or clock readings."""
    heading, cells = table.heading(column), table.cells(column)
    values: list[int | None]
    if is_clock(cells[0]) or is_clock(cells[-1]):
        hours_first = "h:m" in heading.lower() and ":s" not in heading.lower()
        values, unit = clock_times(cells, hours_first), "clock time"
    elif fraction := fraction_column(table, column):
        pairs = zip(_whole(table, column), _whole(table, fraction[0]), strict=True)
        values = [it * NANOSECONDS + part * TIME_UNITS[fraction[1]] for it, part in pairs]
        unit = f"s, with {fraction[1]} from {table.heading(fraction[0])}"
    else:
        numbers = [Decimal(it) if it else None for it in table.texts(column)]
        size = abs(float(numbers[len(numbers) // 2] or 0))
        unix = next((unit for unit, least in _UNIX.items() if size > least), None)
        told = table.unit(column, TIME_UNITS, "time_unit") or unix
        values = [None if it is None else round(it * TIME_UNITS[told or "s"]) for it in numbers]
        unit = told or ""
    table.refuse_cells(column, [it is None for it in values], "time")
    too_late = np.array([abs(it or 0) >= 2**62 for it in values])
    table.refuse(too_late, f"the time is out of range; check {table.reading.setting('time_unit')}")
    return Times(np.array(values, np.int64), unit or None)


def fraction_column(table: Table, column: int) -> tuple[int, str] | None:
    """The column with the parts of this one's whole seconds, as ROS has them, and its unit."""
    start = table.first(200)
    if not (seconds := _digits(start.cells(column))):
        return None
    heading = table.heading(column)
    for other in table.worded(_FRACTION) or [column + 1]:
        unit, parts = unit_in(table.heading(other), TIME_UNITS), _digits(start.cells(other))
        if other == column or not parts or max(parts) * TIME_UNITS[unit or "ns"] >= NANOSECONDS:
            continue
        stem = owner(heading, "")
        is_seconds = unit_in(heading, TIME_UNITS) in ("s", None if stem else "s")
        if unit and is_seconds and stem == owner(table.heading(other), ""):
            return other, unit
        stamps = list(zip(seconds, parts, strict=True))
        if not table.header and max(parts) > 10**6 and stamps == sorted(stamps):
            return other, "ns"
    return None


def sampled(table: Table, column: int, count: int = 40) -> Array:
    """A rough reading of some of its rows, which leaves out whatever is no number or time."""
    cells = replace(table, rows=table.rows[:: 1 + len(table.rows) // count]).cells(column)
    if clocks := list(filter(is_clock, cells)):
        return np.array([it / NANOSECONDS for it in clock_times(clocks, False) if it is not None])
    mark = min(decimal_marks(cells), default=".")
    numbers = np.array([float(it) for cell in cells if (it := plain_number(cell, mark))])
    return np.asarray(numbers[abs(numbers) < 1e30])


def _digits(cells: list[str]) -> list[int]:
    """Empty unless all are whole numbers."""
    whole = all(it.isascii() and it.isdecimal() and len(it) < 20 for it in cells)
    return [int(it) for it in cells] if whole else []


def _whole(table: Table, column: int) -> list[int]:
    cells = table.cells(column)
    if not (numbers := _digits(cells)):
        table.refuse_cells(column, [not _digits([it]) for it in cells], "whole number")
    return numbers
