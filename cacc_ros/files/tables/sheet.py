"""The cells of an Excel workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import timedelta
from typing import Any

from cacc_ros.errors import InputError, needing
from cacc_ros.files.tables.cells import is_value
from cacc_ros.files.text import MAX_MEGABYTES

ZIP = b"PK\x03\x04"

Line = tuple[int, list[str]]  # its number, and its cells


def read_sheets(data: bytes, name: str) -> dict[str, list[Line]]:
    """Each visible sheet that holds numbers, by its title."""
    with needing("openpyxl", f"{name}, a workbook,"):
        from openpyxl import load_workbook

    try:
        unpacked = sum(it.file_size for it in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_MEGABYTES * 2**20:
            raise InputError(f"{name} unpacks to more than the limit of {MAX_MEGABYTES} MB")
        with warnings.catch_warnings():  # of styles and extensions, which do not matter here
            warnings.simplefilter("ignore")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {it.title: _lines(it) for it in book.worksheets if it.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # whatever zipfile, the XML parser or openpyxl makes of damage
        raise InputError(f"{name} is neither text nor a sound .xlsx workbook: {error}") from None
    return {title: lines for title, lines in sheets.items() if _holds_a_table(lines)}


def _lines(sheet: Any) -> list[Line]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    return [(number, [_text(it) for it in row]) for number, row in rows if set(row) - {None}]


def _holds_a_table(lines: list[Line]) -> bool:
    # A cell may also hold a whole line of text, which is how Excel opens a foreign CSV file.
    return sum(any(is_value(it) or it[:1].isdigit() for it in row) for _, row in lines) > 1


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"0:00:{value.total_seconds():.6f}"
    if isinstance(value, float) and re.search(r"\.\d{3}$", repr(value)):
        return f"{value!r}0"  # which cannot be taken for thousands
    return "" if value is None else str(value).strip()
