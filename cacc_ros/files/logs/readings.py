"""How to read a log, from flags or from the arguments of a function."""

from collections.abc import Collection, Mapping
from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.files.tables.table import Reading
from cacc_ros.files.tables.units import (
    ACCELERATION_UNITS,
    LENGTH_UNITS,
    SPEED_UNITS,
    Units,
    strange_unit,
    unit_in,
)
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.sections import Leader

PLATOON_ROLES = ("time", "speed", "gap", "command", "vehicle")
DRIVE_ROLES = ("time", "speed", "command", "vehicle")
STEERING_ROLES = (*DRIVE_ROLES, "gyro", "x", "y", "heading", "pose", "scan")
_UNITS = {
    "unit": SPEED_UNITS,
    "gap_unit": LENGTH_UNITS,
    "command_unit": ACCELERATION_UNITS | SPEED_UNITS,
}
_USUAL = {
    "--unit": ("m/s", "km/h", "mph", "ft/s"),
    "--gap-unit": ("m", "cm", "ft"),
    "--command-unit": ("m/s2", "g"),
}


def log_reading(roles: Collection[str], columns: Mapping[str, str], **given: Any) -> Reading:
    """`given` holds settings that the leader's trace has too, and is checked like those."""
    for role in columns:
        if role not in roles:
            raise InputError(f"--column must be ROLE=NAME for {', '.join(roles)}, not for {role!r}")
    flags, declared = Reading("--"), declarations(Leader)
    units = {key: _unit(flags.setting(key), given.pop(key, None), it) for key, it in _UNITS.items()}
    order = _order(given.pop("order", None))
    checked = {
        key: declared[key].check(flags.setting(key), it)
        for key, it in given.items()
        if it is not None
    }
    named = {role: str(it) for role, it in columns.items()}
    return Reading("--", named, order=order, **units, **checked)


def _unit(flag: str, text: Any, units: Units) -> Any:
    unit = (
        isinstance(text, str)
        and not strange_unit(f"({text})", units)
        and unit_in(f"({text})", units)
    )
    if text is not None and not unit:
        raise InputError(f"{flag} must be a unit such as {', '.join(_USUAL[flag])}, not {text!r}")
    return unit or None


def _order(cars: Any) -> tuple[str, ...]:
    if cars is None:
        return ()
    listed = cars if isinstance(cars, list | tuple) else str(cars).split(",")
    if len(names := tuple(filter(None, (str(it).strip() for it in listed)))) < 2:
        raise InputError(f"--order must list two cars or more, from the leader back, not {cars!r}")
    return names
