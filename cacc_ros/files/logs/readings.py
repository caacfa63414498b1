"""How to read a log, from flags or from the arguments of a function."""

from collections.abc import Collection, Mapping
from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.files.tables.table import Reading
from cacc_ros.files.tables.units import SPEED_UNITS, unit_in
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.sections import Leader

PLATOON_ROLES = ("time", "speed", "gap", "command", "vehicle")
DRIVE_ROLES = ("time", "speed", "command", "vehicle")
STEERING_ROLES = (*DRIVE_ROLES, "gyro", "x", "y", "heading", "pose", "scan")


def log_reading(roles: Collection[str], columns: Mapping[str, str], **given: Any) -> Reading:
    """`given` holds settings that the leader's trace has too, and is checked like those."""
    for role in columns:
        if role not in roles:
            raise InputError(f"--column must be ROLE=NAME for {', '.join(roles)}, not for {role!r}")
    flags, declared = Reading("--"), declarations(Leader)
    checked = {
        key: declared[key].check(flags.setting(key), it)
        for key, it in given.items()
        if it is not None
    }
    unit = unit_in(checked.pop("unit", ""), SPEED_UNITS)
    return Reading("--", {role: str(it) for role, it in columns.items()}, unit=unit, **checked)
