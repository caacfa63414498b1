"""A table's cells, its columns as numbers, and the messages that point at them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from cacc_ros.arrays import Array, Mask
from cacc_ros.errors import Fact, InputError, Remark, understood
from cacc_ros.files.tables.cells import MISSING, WITH_UNIT, decimal_marks, plain_number
from cacc_ros.files.tables.headings import has_word
from cacc_ros.files.tables.sheet import Line
from cacc_ros.files.tables.units import Units, bracketed, strange_unit, unit_in
from cacc_ros.settings.defaults import MAX_GAP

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
    gap_unit: str | None = None
    command_unit: str | None = None
    rate: float | None = None  # at which packets were sent
    order: tuple[str, ...] = ()  # of the cars, from the leader back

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
    titles: tuple[str, ...] = ()  # the lines above the rows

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

    def worded(self, pattern: str) -> list[int]:
        """The columns in whose heading `pattern` matches whole words."""
        return [column for column, it in enumerate(self.header) if has_word(it, pattern)]

    def named(self, name: str, setting: str) -> int:
        """The column with this name, with or without its unit, or else with this number."""
        whole = re.escape(normal(name).strip())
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
        kept = rows.tolist() if isinstance(rows, np.ndarray) else rows  # which is much quicker
        return replace(self, rows=list(compress(self.rows, kept)))

    def first(self, rows: int) -> "Table":
        """The same table with only so many rows."""
        return replace(self, rows=self.rows[:rows])

    def unit(self, column: int, units: Units, setting: str) -> str | None:
        """The one that the user has set, or else the heading's. A strange one is refused."""
        heading, flag = self.heading(column), self.reading.setting(setting)
        given: str | None = getattr(self.reading, setting, None)
        written = unit_in(heading, units)
        if given and written and given != written:
            self.warn(
                f"{heading} is read in {given}, as {flag} says, though its heading says {written}"
            )
        strange = None if given else strange_unit(heading, units)
        if strange and not self._names_a_car(heading, strange):
            advice = f"set {flag}" if hasattr(self.reading, setting) else "convert the column"
            raise self.error(f"{strange} is no unit that is known for {heading}; {advice}")
        return given or written

    def refuse(self, rows: Mask, problem: str) -> None:
        """Raise `InputError` for the first of `rows` that is set, if any is."""
        if rows.any():
            raise self.error(problem, int(rows.argmax()))

    def refuse_cells(self, column: int, rows: Mask | Sequence[bool], kind: str = "number") -> None:
        """Like `refuse`, for cells that are not of their `kind`."""
        if np.any(rows):
            cell = self.cells(column)[row := int(np.argmax(rows))]
            mixed = "; give all its cells one unit" * bool(WITH_UNIT.fullmatch(cell))
            raise self.error(f"column {column + 1} holds {cell[:30]!r}, not a {kind}{mixed}", row)

    def error(self, problem: str, row: int | None = None) -> InputError:
        """An error about this table, or one of its rows."""
        return InputError(self._about(problem, row))

    def warn(self, problem: str, row: int | None = None) -> None:
        """Like `error`, for what need not stop the work."""
        if (warning := Remark(self._about(problem, row), is_warning=True)) not in self.remarks:
            self.remarks.append(warning)

    def note(self, facts: Sequence[Fact], extent: str) -> None:
        """Say what was read, ahead of the warnings."""
        self.remarks.insert(0, understood(self.name, facts, extent))

    def _names_a_car(self, heading: str, text: str) -> bool:
        """As in "Speed (Audi)" beside "Speed (BMW)"."""
        before, _, after = heading.partition(text)
        alike = self.find(rf"^{re.escape(before)}[A-Z][\w -]*{re.escape(after)}$")
        return text[0].isupper() and len({bracketed(self.header[it]) for it in alike}) > 1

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


def listed(names: Iterable[str]) -> str:
    """The first few, for a message."""
    names = [it[:40] for it in names]
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")


def normal(text: str) -> str:
    """With plain signs, digits and quotes in place of those that look like them."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
