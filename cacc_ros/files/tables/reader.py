"""From a file of any format to a table."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from cacc_ros.errors import Remark
from cacc_ros.files.tables.cells import MISSING, WITH_UNIT, is_value
from cacc_ros.files.tables.filters import filtered
from cacc_ros.files.tables.formats.known import refuse_known_format
from cacc_ros.files.tables.formats.omnet import is_omnet, omnet_table
from cacc_ros.files.tables.formats.ping import is_ping, ping_table
from cacc_ros.files.tables.formats.sumo import fcd_table, is_fcd
from cacc_ros.files.tables.layout import header_and_rows, split_text
from cacc_ros.files.tables.sheet import ZIP, Line, read_sheets
from cacc_ros.files.tables.table import Reading, Table, listed, normal
from cacc_ros.files.text import decode, read_bytes

Sheets = dict[str, Callable[[], Table]]  # by title, each read when it is called


def read_table(path: Path, what: str, reading: Reading) -> Table:
    """Read `path`, which `what` names in messages, and keep the rows that `reading` asks for."""
    return first_sheet(open_sheets(path, what, reading))


def first_sheet(sheets: Sheets) -> Table:
    """With a warning if there are others."""
    table = next(iter(sheets.values()))()
    if len(sheets) > 1:
        table.warn(f"of the sheets {listed(sheets)}, the first is read")
    return table


def open_sheets(path: Path, what: str, reading: Reading) -> Sheets:
    """A file that is no workbook has one."""
    name, data = f"{what} {path}", read_bytes(path, what)
    if is_fcd(data):
        return {"": lambda: _wanted(Table(name, reading, *fcd_table(data, name), []))}
    refuse_known_format(data, name)
    if not data.startswith(ZIP):
        return {"": partial(_of_text, name, reading, normal(decode(data, name)))}
    sheets = read_sheets(data, name) or {"": []}
    return {title: partial(_of_sheet, name, reading, it) for title, it in sheets.items()}


def _of_text(name: str, reading: Reading, text: str) -> Table:
    if is_omnet(text):
        return _wanted(Table(name, reading, *omnet_table(text, name), []))
    if is_ping(text):
        header, rows, doubt = ping_table(text, name)
        return _wanted(Table(name, reading, header, rows, [Remark(f"{name}: {doubt}", True)]))
    return _of_lines(name, reading, split_text(text))


def _of_sheet(name: str, reading: Reading, lines: list[Line]) -> Table:
    lines = [(it, list(map(normal, row))) for it, row in lines]
    if lines and not any(any(row[1:]) for _, row in lines):  # all in one column
        texts = {number: " ".join(row[0].splitlines()) for number, row in lines}
        lines = split_text("\n".join(texts.get(it + 1, "") for it in range(max(texts))))
    return _of_lines(name, reading, lines)


def _of_lines(name: str, reading: Reading, lines: list[Line]) -> Table:
    header, rows = header_and_rows(lines, name)
    titles = tuple(" ".join(row) for number, row in lines[:100] if number < rows[0][0])
    table = _with_units_in_headings(Table(name, reading, header, rows, [], titles))
    _check_width(table)
    return _wanted(table)


def _wanted(table: Table) -> Table:
    return filtered(table, table.reading.rows) if table.reading.rows else table


def _with_units_in_headings(table: Table) -> Table:
    """Moves them there from cells such as "30 km/h"."""
    rows = table.rows[:: 1 + len(table.rows) // 50]
    units = {
        at: it[2] for _, row in rows for at, it in enumerate(map(WITH_UNIT.fullmatch, row)) if it
    }
    header = table.header + [""] * (max(units, default=-1) + 1 - len(table.header))
    for column, unit in units.items():
        found = [WITH_UNIT.fullmatch(it) for it in table.cells(column)]
        others = (cell for cell, it in zip(table.cells(column), found, strict=True) if not it)
        # With mixed units the cells stay as they are, and are refused if they are needed.
        if all(it[2] == unit for it in found if it) and all(
            it.lower() in MISSING or re.fullmatch(r"0[.,]?0*", it) for it in others
        ):
            header[column] = f"{header[column]} ({unit})".strip()
            for (_, row), cell in zip(table.rows, found, strict=True):
                if cell:
                    row[column] = cell[1]
    return replace(table, header=header)


def _check_width(table: Table) -> None:
    """Numbers without a name may have pushed the others out of their columns."""
    named = len(table.header)
    if any(table.header[max(len(row) for _, row in table.rows) :]):
        table.warn("its rows are shorter than its header, and are taken to hold the first columns")
    for at, (_, row) in enumerate(table.rows if named > 1 else ()):
        if any(map(is_value, row[named:])):
            problem = "it has more numbers than the header has names"
            if all(it.lstrip("-").isdecimal() for it in row):
                advice = "If its commas are decimal, separate the columns by semicolons"
                raise table.error(f"{problem}. {advice}, and else name them all", at)
            table.warn(f"{problem}, which are taken to be those of the first columns", at)
            return
