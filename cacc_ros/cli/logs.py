"""The flags that say how to read a log."""

from argparse import Namespace
from collections.abc import Collection

from cacc_ros.errors import InputError
from cacc_ros.files.logs.readings import log_reading
from cacc_ros.files.tables.table import Reading

SETTINGS = (
    "rows",
    "unit",
    "time_unit",
    "max_gap",
    "smoothing",
    "gap_unit",
    "command_unit",
    "order",
)


def reading_from(arguments: Namespace, roles: Collection[str]) -> Reading:
    """For a command whose logs have columns with these `roles`."""
    columns: dict[str, str] = {}
    for text in arguments.column:
        role, equals, name = (it.strip() for it in text.partition("="))
        if not (equals and name) or role in columns:
            raise InputError(f"--column must be ROLE=NAME, once for each role, not {text!r}")
        columns[role] = name
    return log_reading(roles, columns, **{it: getattr(arguments, it, None) for it in SETTINGS})
