"""A table's cells, its columns as numbers, and the messages that point at them."""

import operator
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from cacc_ros.arrays import Array, Mask
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.tables.cells import MISSING, decimal_marks, is_value, plain_number
from cacc_ros.files.tables.layout import header_and_rows, split_text
from cacc_ros.files.tables.sheet import OLD_EXCEL, ZIP, Line, read_sheets
from cacc_ros.files.text import decode, read_bytes
from cacc_ros.settings.defaults import MAX_GAP

_TESTS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019\u201c\u201d", '--\'""')


@dataclass(frozen=True)
class Reading:
    """What the user has said about a table. `prefix` is that of the settings that say so."""

    prefix: str  # "leader.", "link.", or "--" for flags
    columns: Mapping[str, str | None] = field(default_factory=dict)  # by role, such as "speed"
    rows: str | None = None
    unit: str | None = None
    time_unit: str | None = None
    max_gap: float = MAX_GAP
    smoothing: float | None = None

    def setting(self, name: str) -> str:
        """As the user would write it."""
        return self.prefix + (name.replace("_", "-") if self.prefix == "--" else name)

    def column_setting(self, role: str) -> str:
        """What names the column with this role."""
        if self.prefix == "--":
            return f"--column {role}=NAME"
        return self.setting(
            "time_column" if (self.prefix, role) == ("leader.", "time") else "column"
        )


@dataclass(frozen=True)
class Table:
    """Cells as text. Parts of a table share its `remarks`."""

    name: str  # for messages
    reading: Reading
    header: list[str]  # empty if the file has none
    rows: list[Line]
    remarks: list[Remark]

    @property
    def headings(self) -> str:
        """For a message."""
        return listed(filter(None, self.header)) or "none"

    def heading(self, column: int) -> str:
        """Its name, or else its number."""
        return "".join(self.header[column : column + 1]) or f"column {column + 1}"

    def find(self, pattern: str | re.Pattern[str]) -> list[int]:
        """The columns whose heading has a match for `pattern`, in any letter case."""
        search = re.compile(pattern if isinstance(pattern, str) else pattern.pattern, re.I).search
        return [column for column, heading in enumerate(self.header) if search(heading)]

    def named(self, name: str, setting: str) -> int:
        """The column with this name, with or without its unit, or else with this number."""
        whole = re.escape(_normal(name).strip())
        found = self.find(f"^{whole}$") or self.find(rf"^{whole}\s*([(\[,]|\s\S+$)")
        if len(found) > 1:
            numbers = " or ".join(str(it + 1) for it in found[:5])
            raise self.error(f"several columns are named {name}; set {setting} to {numbers}")
        if not found and name.isdecimal() and 0 < float(name) <= len(self.rows[0][1]):
            return int(name) - 1
        if not found:
            raise self.error(f"{setting} {name} is not in its header ({self.headings})")
        return found[0]

    def chosen(self, role: str) -> int | None:
        """The column that the user has named for `role`."""
        name = self.reading.columns.get(role)
        return self.named(name, self.reading.column_setting(role).split()[0]) if name else None

    def cells(self, column: int) -> list[str]:
        """Empty where a row ends early."""
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def texts(self, column: int) -> list[str | None]:
        """A column as `float` takes it, with None where a value is missing."""
        cells = self.cells(column)
        mark = self._decimal_mark(column, cells)
        texts = [plain_number(cell, mark) for cell in cells]
        pairs = zip(texts, cells, strict=True)
        self.refuse_cells(column, [not it and cell.lower() not in MISSING for it, cell in pairs])
        return texts

    def numbers(self, column: int) -> Array:
        """A column, with NaN where a value is missing."""
        numbers = np.array([float(it or "nan") for it in self.texts(column)])
        self.refuse_cells(column, abs(numbers) > 1e100)
        return numbers

    def only(self, rows: Iterable[bool]) -> "Table":
        """The same table with fewer rows."""
        return replace(self, rows=list(compress(self.rows, rows)))

    def refuse(self, rows: Mask, problem: str) -> None:
        """Raise `InputError` for the first of `rows` that is set, if any is."""
        if rows.any():
            raise self.error(problem, int(rows.argmax()))

    def refuse_cells(self, column: int, rows: Mask | Sequence[bool], kind: str = "number") -> None:
        """Like `refuse`, for cells that are not of their `kind`."""
        if np.any(rows):
            cell = self.cells(column)[row := int(np.argmax(rows))]
            raise self.error(f"column {column + 1} holds {cell[:30]!r}, not a {kind}", row)

    def error(self, problem: str, row: int | None = None) -> InputError:
        """An error about this table, or one of its rows."""
        return InputError(self._about(problem, row))

    def warn(self, problem: str, row: int | None = None) -> None:
        """Like `error`, for what need not stop the work."""
        if (warning := Remark(self._about(problem, row), is_warning=True)) not in self.remarks:
            self.remarks.append(warning)

    def note(self, understood: str) -> None:
        """Say what was read, ahead of the warnings."""
        self.remarks.insert(0, Remark(self._about(understood, None)))

    def _about(self, text: str, row: int | None) -> str:
        return f"{self.name}{'' if row is None else f', line {self.rows[row][0]}'}: {text}"

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(it for _, row in self.rows[:: 1 + len(self.rows) // 200] for it in row)

    def _decimal_mark(self, column: int, cells: list[str]) -> str:
        """The column's own, or else the table's."""
        if len(marks := decimal_marks(cells)) == 1:
            return marks.pop()
        commas = [row for row, cell in enumerate(cells) if "," in cell]
        if not marks and len(self._marks) == 1:
            return min(self._marks)
        # Where 999 is followed by 1,000, or 1,000,000 appears, commas group digits.
        if not commas or any(re.fullmatch(r"-?\d{3}|.*,.*,.*", it) for it in cells):
            return "."
        if not marks:
            doubt = f"{cells[commas[0]]} is read with a decimal comma; if it groups digits, drop it"
            self.warn(doubt, commas[0])
        return ","


def read_table(path: Path, what: str, reading: Reading) -> Table:
    """Read `path`, which `what` names in messages, and keep the rows that `reading` asks for."""
    name, data, remarks = f"{what} {path}", read_bytes(path, what), []
    if data.startswith(OLD_EXCEL):
        raise InputError(f"{name} is an old or locked workbook; save it as .xlsx or .csv")
    if data.startswith(ZIP):
        sheets = read_sheets(data, name)
        lines = [(it, list(map(_normal, row))) for it, row in next(iter(sheets.values()), [])]
        if len(sheets) > 1:
            remarks.append(
                Remark(f"{name}: of the sheets {listed(sheets)}, the first is read", True)
            )
        if lines and not any(any(row[1:]) for _, row in lines):  # all in one column
            texts = {number: " ".join(row[0].splitlines()) for number, row in lines}
            lines = split_text("\n".join(texts.get(it + 1, "") for it in range(max(texts))))
    else:
        lines = split_text(_normal(decode(data, name)))
    table = Table(name, reading, *header_and_rows(lines, name), remarks)
    _check_width(table)
    return _filtered(table, reading.rows) if reading.rows else table


def listed(names: Iterable[str]) -> str:
    """The first few, for a message."""
    names = [it[:40] for it in names]
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def _normal(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def _check_width(table: Table) -> None:
    """Numbers without a name may have pushed the others out of their columns."""
    named = len(table.header)
    for at, (_, row) in enumerate(table.rows if named > 1 else ()):
        if any(map(is_value, row[named:])):
            problem = "it has more numbers than the header has names"
            if all(it.lstrip("-").isdecimal() for it in row):
                advice = "If its commas are decimal, separate the columns by semicolons"
                raise table.error(f"{problem}. {advice}, and else name them all", at)
            table.warn(f"{problem}, which are taken to be those of the first columns", at)
            return


def _filtered(table: Table, conditions: str) -> Table:
    setting = table.reading.setting("rows")
    for condition in re.split(r",| and ", conditions):
        parts = [it.strip() for it in re.split(f"({'|'.join(_TESTS)})", condition, maxsplit=1)]
        if len(parts) != 3 or not all(parts):
            raise InputError(f"{setting} must look like vehicle=0 or time>=10, not {conditions!r}")
        column, test, wanted = table.named(parts[0], setting), _TESTS[parts[1]], parts[2]
        cells, number = table.cells(column), plain_number(wanted, ".")
        if number and all(is_value(it) or it.lower() in MISSING for it in cells):
            kept = table.only(test(table.numbers(column), float(number)))
        elif test in (operator.eq, operator.ne):
            kept = table.only(test(it.casefold(), _normal(wanted).casefold()) for it in cells)
        else:
            raise table.error(f"{setting} {condition} must compare numbers")
        if not kept.rows:
            there = listed(dict.fromkeys(cells))
            raise table.error(f"{setting} {condition} leaves no row; {parts[0]} holds {there}")
        table = kept
    return table
