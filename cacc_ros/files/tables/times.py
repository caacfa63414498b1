"""A column of times, in whole nanoseconds, since a float would blur Unix time."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cacc_ros.arrays import Array
from cacc_ros.files.tables.cells import NANOSECONDS, clock_times, is_clock, is_value
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.units import TIME_UNITS, unit_in

# What Unix time has passed since 1973, in each unit.
_UNIX = {"ns": 1e17, "us": 1e14, "ms": 1e11, "s": 1e8}


class Times(NamedTuple):
    """`unit` is None where nothing told it, and seconds were assumed."""

    nanoseconds: NDArray[np.int64]
    unit: str | None

    def since(self, origin: int | NDArray[np.int64]) -> Array:
        """In s."""
        return np.asarray((self.nanoseconds - origin) / NANOSECONDS)

    def as_milliseconds(self) -> "Times":
        """The same numbers, where seconds were assumed wrongly."""
        return Times(self.nanoseconds // 1000, "ms")


def without_footer(table: Table, column: int) -> Table:
    """Rows at the end that have no time, such as totals, are left out with a warning."""
    cells = table.cells(column)
    end = max((row for row, cell in enumerate(cells, 1) if is_value(cell)), default=len(cells))
    if end < len(cells):
        table.warn("from here on there are no times, and the rows are left out", end)
    return table.only([True] * end)


def read_times(table: Table, column: int) -> Times:
    """Numbers in any unit of time, or clock readings."""
    heading, cells = table.heading(column), table.cells(column)
    values: list[int | None]
    if is_clock(cells[0]) or is_clock(cells[-1]):
        hours_first = "h:m" in heading.lower() and ":s" not in heading.lower()
        values, unit = clock_times(cells, hours_first), "clock time"
    else:
        numbers = [Decimal(it) if it else None for it in table.texts(column)]
        size = abs(float(numbers[len(numbers) // 2] or 0))
        unix = next((unit for unit, least in _UNIX.items() if size > least), None)
        told = stated_unit(table, column, "time_unit", unit_in(heading, TIME_UNITS)) or unix
        values = [None if it is None else round(it * TIME_UNITS[told or "s"]) for it in numbers]
        unit = told or ""
    table.refuse_cells(column, [it is None for it in values], "time")
    too_late = np.array([abs(it or 0) >= 2**62 for it in values])
    table.refuse(too_late, f"the time is out of range; check {table.reading.setting('time_unit')}")
    return Times(np.array(values, np.int64), unit or None)


def stated_unit(table: Table, column: int, setting: str, in_header: str | None) -> str | None:
    """The unit that the user has set, or else the header's."""
    given: str | None = getattr(table.reading, setting)
    if given and in_header and given != in_header:
        table.warn(
            f"{table.heading(column)} is read in {given}, as {table.reading.setting(setting)} "
            f"says, though its heading says {in_header}"
        )
    return given or in_header
