"""Finding the delimiter, the header and the data among a file's lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from cacc_ros.errors import InputError
from cacc_ros.files.tables.cells import MISSING, is_clock, is_value
from cacc_ros.files.tables.headings import TIME
from cacc_ros.files.tables.sheet import Line
from cacc_ros.files.tables.units import IN_CELL, is_unit

T = TypeVar("T")

_DELIMITERS = "\t;|, "  # in order of preference: next to another, a comma is a decimal mark
_COMMENT = ("#", "%", "//")
_EXCEL_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A|###+)")
# A quoted cell with line breaks in it, and the rest of its row.
_BROKEN_CELL = re.compile(
    r'"(?<![^,;\t|\n]")(?![,;\t|\r\n])(?:[^"\n]{0,999}\n){1,9}[^"\n]{0,999}"(?![^,;\t|\r\n])[^\r\n]*'
)
# A unit stays with its number and, in brackets, with its name.
_SPACED_CELL = re.compile(rf'"[^"]*"|\S+(?:(?<=\d) {IN_CELL}(?!\S)| [(\[][^)\]]*[)\]])?')
_MAX_TITLES = 30  # lines of numbers that may still turn out to be above the header


def split_text(text: str) -> list[Line]:
    """The lines that are not blank, cut at the delimiter that leaves the most numbers."""
    numbered = enumerate(re.split(r"\r\n?|\n", _BROKEN_CELL.sub(_mended, text)), 1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    sample = [line for _, line in _sample(lines) if re.search(r"\d", line)]

    headings = [line for _, line in lines[:_MAX_TITLES] if TIME.search(line)]

    def score(delimiter: str) -> tuple[int, bool, float]:
        rows = [_split(line, delimiter) for line in sample]
        rows = [row for row in rows if len(row) > 1 and any(map(is_value, row))]
        cells = [cell for row in rows for cell in row if cell]
        whole = sum(map(is_value, cells)) / max(1, len(cells))
        split = (_split(line, delimiter) for line in headings if rows and delimiter != " ")
        fits = any(len(row) == len(rows[-1]) and _names_time(row) for row in split)
        # First comes how many lines it makes sense of, and then whether it fits a header.
        return (len(rows) > len(sample) / 2) + bool(rows), fits, whole

    delimiter = max(_DELIMITERS, key=score)
    if lines and _is_one_column([line for _, line in lines], delimiter):
        delimiter = "\t"
    return [(number, _split(line, delimiter)) for number, line in lines]


def header_and_rows(lines: list[Line], name: str) -> tuple[list[str], list[Line]]:
    """The names of the columns, which may be none, and the data below them."""
    sample = [row for _, row in _sample(lines) if any(map(is_value, row))]
    if not sample:
        raise InputError(f"{name} has no line with a number")
    seen = Counter(column for row in sample for column, it in enumerate(row) if is_value(it))
    numeric = [column for column, count in seen.items() if count >= max(seen.values()) / 2]
    first = _first_row(lines, numeric)
    rows = [line for line in lines[first:] if not _is_comment(line[1])]
    width = max(_width(row) for _, row in rows)
    line, header = _header(lines[:first], min(width, max(numeric) + 1), width)

    # Cut at another delimiter than the rows, such a header does not tell where its names end.
    if _width(dict(lines[:first]).get(line, [])) == 1 and _width(header) > max(width, 1):
        raise InputError(f"{name}, line {line}: the header names more columns than the rows hold")
    return header, rows


def _mended(row: re.Match[str]) -> str:
    """On one line, with blank ones after it so that later lines keep their numbers."""
    parts = re.split(r"\r?\n", row[0])
    return " ".join(parts) + "\n" * (len(parts) - 1)


def _sample(lines: Sequence[T]) -> Sequence[T]:
    return lines[:: 1 + len(lines) // 100]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = _SPACED_CELL.findall(line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip().removeprefix('="').strip("\"' ") for cell in cells]


def _is_one_column(lines: list[str], delimiter: str) -> bool:
    """Such as "time" above "0,1" and "0,2", whose commas are decimal."""
    heading = next((it for it in reversed(lines[:_MAX_TITLES]) if not is_value(it.strip())), "")
    alone = re.fullmatch(r"\s*[\w.]+\s*([(\[][^,)\]]*[)\]])?\s*", heading)
    of_time = TIME.search(heading) or re.match(r"\s*(sent|received)", heading, re.I)
    last = lines[-1].strip()
    return bool(is_value(last) and ((alone and of_time) or (delimiter == " " and is_clock(last))))


def _first_row(lines: list[Line], numeric: list[int]) -> int:
    def is_data(row: list[str]) -> bool:
        cells = [row[it] for it in numeric if it < len(row) and row[it].lower() not in MISSING]
        return bool(cells) and all(map(is_value, cells)) and not _is_comment(row)

    def next_data(start: int) -> int | None:
        return next((at for at in range(start, len(lines)) if is_data(lines[at][1])), None)

    first = next_data(0)
    if first is None:  # every row is damaged, which reading a column will show
        return next(at for at, (_, row) in enumerate(lines) if any(map(is_value, row)))
    if not any(_names_time(row) for _, row in lines[:first]):  # a title may be numbers, too
        below = enumerate(lines[first : first + _MAX_TITLES], first)
        header = next((at for at, (_, row) in below if _names_time(row)), None)
        first = first if header is None else next_data(header + 1) or first
    # A row such as "1x,10.5" must be refused, and not pass for the header.
    while first and _is_damaged_row(lines[first - 1][1], lines[first][1]):
        first -= 1
    return first


def _names_time(row: list[str]) -> bool:
    named = any(map(TIME.search, row))
    return named and not any(map(is_value, row)) and not _is_comment(row)


def _is_damaged_row(row: list[str], below: list[str]) -> bool:
    alike = _width(row) == _width(below) and any(map(is_value, row))
    return alike and not (_is_comment(row) or any(map(TIME.search, row)))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(_COMMENT) and not (any(row[1:]) and _EXCEL_ERROR.fullmatch(row[0]))


def _width(row: list[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell), default=0)


def _header(above: list[Line], least: int, width: int) -> Line:
    """From the lines above the data: the last that names `least` columns, and its units."""
    worded = [(line, row) for line, row in above if re.search(r"[^\W_]", "".join(row))]
    wide = [it for it in worded if _could_name(_names(it[1]), least)]
    # A comment is the header only if nothing else is.
    if not (candidates := [it for it in wide if not _is_comment(it[1])] or wide):
        return 0, []
    line, header = candidates[-1][0], _names(candidates[-1][1])
    if width == 1:  # its name may have spaces
        return line, [" ".join(header).strip()]

    rows = [_names(row) for _, row in worded]
    at = [number for number, _ in worded].index(line)
    if at and len(rows[at - 1]) == len(header) and all(map(is_unit, header)):
        at -= 1
    if at + 1 < len(rows) and len(rows[at + 1]) == len(header) and all(map(is_unit, rows[at + 1])):
        header = [f"{name} {unit}".strip() for name, unit in zip(*rows[at : at + 2], strict=True)]
    return line, header


def _could_name(names: list[str], columns: int) -> bool:
    return _width(names) >= (min(columns, 2) if _names_time(names) else columns)


def _names(row: list[str]) -> list[str]:
    if _is_comment(row):
        start = row[0].lstrip("#%/ ")
        row = [start, *row[1:]] if start or (row[0] == "#" and len(row) == 1) else row[1:]
    if _width(row) != 1 or not row[0]:
        return row
    # It lacks the rows' delimiter, as "Test Time, secs Target Speed, mph" does.
    named_units = re.findall(r"\S[^,]{0,99}, \S+", row[0])
    if len(named_units) > 1 and " ".join(named_units) == row[0]:
        return named_units
    if not (TIME.search(row[0]) or any(map(is_unit, row[0].split()[1:]))):
        return row  # a title
    return _split(row[0], next(it for it in _DELIMITERS if it in row[0] or it == " "))
