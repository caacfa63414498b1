"""A test drive for the steering, and how it is read from a table."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.adapters.outside_view import Poses, TimedScan
from cacc_ros.adapters.travel import Samples
from cacc_ros.arrays import Array
from cacc_ros.errors import Fact, Remark
from cacc_ros.files.logs.drive_log import held_commands, one_car
from cacc_ros.files.tables.reader import read_table
from cacc_ros.files.tables.series import extent, read_series, speed_column
from cacc_ros.files.tables.table import Reading, Table, listed
from cacc_ros.files.tables.units import LENGTH_UNITS, strange_unit

MAX_DURATION = 600.0  # s

_WISH = r"command|cmd|des(ired)?\b|set"
_TURNING = r"yaw.?rate|omega|gyro|angular|^w.?z\b"
_PLACE = r"^((pos(e|ition)?|map|world)[ _.]?)*{}(?![a-z])"
# For each role, the headings that may have it. The first pattern with a match counts.
_HEADINGS = {
    "command": (rf"^(?=.*({_WISH}))(?=.*(steer|angle|{_TURNING}))", "steer", _WISH),
    "gyro": (rf"^(?!.*({_WISH})).*({_TURNING}).*z\b", rf"^(?!.*({_WISH})).*({_TURNING})"),
    "x": (_PLACE.format("x"),),
    "y": (_PLACE.format("y"),),
    "heading": (r"^(?!.*(rate|/s))(pose?[ _.]?)?(heading|yaw|theta|psi)",),
}
_POSE = ("x", "y", "heading")


class SteeringLog(NamedTuple):
    """Each command holds until the next. It is an angle, or a yaw rate for a differential drive."""

    commands: Samples
    speeds: Samples
    yaw_rates: Samples
    poses: Poses | None = None
    scans: Sequence[TimedScan] = ()


def read_steering_table(
    path: Path, index: int | None, reading: Reading
) -> tuple[SteeringLog, list[Remark]]:
    """Of car `index`, or else of the first."""
    table, car = one_car(read_table(path, "log", reading), index)
    if {"pose", "scan"} & reading.columns.keys():
        raise table.error("--column pose and scan are for bags; a table has x, y and heading")
    columns = {role: it for role in _HEADINGS if (it := _column(table, role)) is not None}
    posed = "x" in columns or "y" in columns
    for role in "command", "gyro", *_POSE * posed:
        if role not in columns:
            setting = reading.column_setting(role)
            raise table.error(f"it has no {role}; set {setting} ({table.headings})")
    table, _, times, (speeds,), facts = read_series(table, [speed_column(table)])
    if times[-1] > MAX_DURATION:
        raise table.error(f"it is over {MAX_DURATION:g} s; check --time-unit, or cut it by --rows")

    numbers = {}
    for role in "command", "gyro", *_POSE * posed:
        fact, size = _unit(table, columns[role], role)
        numbers[role] = size * table.numbers(columns[role])
        facts.append(fact)
        if np.isfinite(numbers[role]).sum() < 2:
            raise table.error(f"{table.heading(columns[role])} is empty")
    commands = held_commands(table, times, numbers["command"])
    felt = np.isfinite(numbers["gyro"])
    poses = fresh_poses(times, np.column_stack([numbers[it] for it in _POSE])) if posed else None
    table.note([*car, *facts], extent(times, speeds))
    log = SteeringLog(
        (times, commands), (times, speeds), (times[felt], numbers["gyro"][felt]), poses
    )
    return log, table.remarks


def fresh_poses(times: Array, rows: Array) -> Poses:
    """From rows of x, y and heading, without those that are missing or repeat the one before."""
    fresh = np.isfinite(rows).all(axis=1) & np.diff(rows, axis=0, prepend=np.inf).any(axis=1)
    x, y, headings = rows[fresh].T
    return Poses(times[fresh], x + 1j * y, headings)


def _column(table: Table, role: str) -> int | None:
    if (chosen := table.chosen(role)) is not None:
        return chosen
    likely = next(filter(None, map(table.find, _HEADINGS[role])), [])
    if len(likely) > 1:
        setting, options = table.reading.column_setting(role), listed(map(table.heading, likely))
        raise table.error(f"set {setting} to the one that holds the {role} ({options})")
    return next(iter(likely), None)


def _unit(table: Table, column: int, role: str) -> tuple[Fact, float]:
    """How it is read, and the size of its unit."""
    heading = table.heading(column)
    if role in ("x", "y"):
        unit = table.unit(column, LENGTH_UNITS, "length_unit")
        return Fact(role, heading, unit or "m", not unit), LENGTH_UNITS[unit or "m"]
    if re.search(r"deg|°|(?<![a-z])(dps|grad)", heading, re.I):
        return Fact(role, heading, "degrees"), math.pi / 180
    radians = bool(re.search(r"(?<![a-z])rad|1/s", heading, re.I))
    if not radians and (strange := strange_unit(heading, {})):
        raise table.error(f"{strange} is no unit that is known for {heading}; use rad or deg")
    return Fact(role, heading, "radians", not radians), 1
