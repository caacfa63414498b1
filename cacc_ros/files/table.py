"""Tables of numbers as people save them: any delimiter, with or without titles and a header."""

import csv
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress
from pathlib import Path

import numpy as np

from cacc_ros.arrays import Array, Mask
from cacc_ros.errors import InputError
from cacc_ros.files.text import read_text

_TIME_UNITS = {r"(?<![a-z])(ms|msecs?|millis\w*)\b": 1e-3, r"(?<![a-z])min(ute)?s?\b": 60.0}
_UNIT = re.compile(r"[(\[].*[)\]]|\w+/\w+|-|m|m?s(ecs?)?|min|kph|kmh|mp[hs]|", re.I)
_STARTS_WITH_NUMBER = re.compile(r"""\s*"?[-+]?[.,]?\d[-+\d.,:eE]*"?\s*([,;\t|\s]|$)""")


@dataclass(frozen=True)
class Table:
    """Cells as text, and the errors that point at them."""

    name: str  # for messages
    header: list[str]  # empty if the file has none
    rows: list[tuple[int, list[str]]]  # each with its line number

    def find(self, pattern: str) -> list[int]:
        """The columns whose heading has a match for `pattern`, in any letter case."""
        return [i for i, title in enumerate(self.header) if re.search(pattern, title, re.I)]

    def numbers(self, column: int, units: Mapping[str, float]) -> Array:
        """A column as finite numbers, scaled by the first of `units` that its heading matches."""
        numbers = []
        for line, row in self.rows:
            cell = row[column] if column < len(row) else ""
            numbers.append(_number(cell, clock=units is _TIME_UNITS))
            if not math.isfinite(numbers[-1]):
                raise self.error(f"column {column + 1} holds {cell[:30]!r}, not a number", line)
        scale = next((size for unit, size in units.items() if column in self.find(unit)), 1.0)
        return np.multiply(numbers, scale)

    def seconds(self, column: int) -> Array:
        """A column of times, which may be clock readings, in s."""
        return self.numbers(column, _TIME_UNITS)

    def only(self, rows: Mask) -> "Table":
        """The same table with fewer rows."""
        return replace(self, rows=list(compress(self.rows, rows)))

    def refuse(self, rows: Mask, problem: str) -> None:
        """Raise `InputError` for the first of `rows` that is set, if any is."""
        if rows.any():
            raise self.error(problem, self.rows[int(rows.argmax())][0])

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An error about this table."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {problem}")


def read_table(path: Path, what: str) -> Table:
    """Read `path`. Its data start at the first line that starts with a number."""
    text = unicodedata.normalize("NFKC", read_text(path, what))
    lines = [(number, it) for number, it in enumerate(text.splitlines(), 1) if it.strip(' \t,;|"')]
    first = next((i for i, (_, it) in enumerate(lines) if _STARTS_WITH_NUMBER.match(it)), None)
    if first is None:
        raise InputError(f"{what} {path} has no line that starts with a number")
    delimiter = _delimiter(lines[first][1])
    try:
        cells = [(number, _split(line, delimiter)) for number, line in lines]
        while first and _is_damaged_row(cells[first - 1][1], cells[first][1]):
            first -= 1
        rows = cells[first:]
        header = _header([row for _, row in cells[:first]], len(rows[0][1]))
    except csv.Error as error:
        raise InputError(f"{what} {path} is not a table: {error}") from None
    table = Table(f"{what} {path}", header, rows)
    if len(header) > 1 and len([it for it in header if it]) > max(len(row) for _, row in rows):
        raise table.error("the header names more columns than the rows hold", lines[first - 1][0])
    return table


def _is_damaged_row(row: list[str], below: list[str]) -> bool:
    """Such as "n/a,10.5", which must be refused, and not pass for the header."""
    numbers = [math.isfinite(_number(cell, clock=True)) for cell in row[1:]]
    return len(row) == len(below) and any(numbers)


def _header(above: list[list[str]], width: int) -> list[str]:
    """The names of the columns, from the lines above the data."""
    if not above:
        return []
    header = above[-1]
    if width == 1:  # its name may have spaces
        return [" ".join(header)]
    if len(above) > 1 and len(above[-2]) == len(header) and all(map(_UNIT.fullmatch, header)):
        return [f"{name} {unit}".strip() for name, unit in zip(above[-2], header, strict=True)]
    return _regroup(header[0]) if len(header) == 1 else header


def _number(cell: str, clock: bool) -> float:
    parts = cell.replace(",", ".").split(":")
    if len(parts) > (3 if clock else 1):
        return math.nan
    try:
        return reduce(lambda larger, part: 60 * larger + part, map(float, parts))
    except ValueError:
        return math.nan


def _delimiter(line: str) -> str:
    # The comma comes late, since next to another delimiter it is a decimal mark.
    return next((mark for mark in "\t;|," if mark in line.strip()), " ")


def _regroup(header: str) -> list[str]:
    """Split a header that lacks the rows' delimiter."""
    # Such as "Test Time, secs Target Speed, mph": each name is followed by its unit.
    named_units = re.findall(r"\S[^,]*, \S+", header)
    if len(named_units) > 1 and " ".join(named_units) == header:
        return named_units
    return _split(header, _delimiter(header))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]
