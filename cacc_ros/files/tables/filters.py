"""The rows that the user asks for."""

import operator
import re

from cacc_ros.errors import InputError
from cacc_ros.files.tables.cells import MISSING, is_value, plain_number
from cacc_ros.files.tables.table import Table, listed, normal

_TESTS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}


def filtered(table: Table, conditions: str) -> Table:
    """By conditions such as "vehicle=0, time>=10"."""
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
            kept = table.only(test(it.casefold(), normal(wanted).casefold()) for it in cells)
        else:
            raise table.error(f"{setting} {condition} must compare numbers")
        if not kept.rows:
            there = listed(dict.fromkeys(cells))
            raise table.error(f"{setting} {condition} leaves no row; {parts[0]} holds {there}")
        table = kept
    return table
