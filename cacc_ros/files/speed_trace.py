"""The leader's speed from a file."""

import re
from pathlib import Path

import numpy as np

from cacc_ros.control.profile import Profile, SpeedTrace, built_in_profile
from cacc_ros.files.table import Table, read_table
from cacc_ros.scenario import Leader
from cacc_ros.settings import declarations

SPEED_UNITS = {r"km.?h|kph": 1 / 3.6, r"mph|mi.?h": 0.44704, r"mps|m.s\b": 1.0}
_TOP_SPEED = declarations(Leader)["speed"].within[1]


def leader_profile(leader: Leader) -> Profile:
    """The trace in `leader.file` if that is set, else the built-in profile."""
    return read_speed_trace(leader.file, leader.column) if leader.file else built_in_profile(leader)


def read_speed_trace(path: Path, column: str | None = None) -> SpeedTrace:
    """Read times and speeds, in s and m/s unless the header names other units."""
    table = read_table(path, "leader.file")
    time_column = next(iter(table.find(r"time|secs|^t\b")), 0)
    speed_column = _speed_column(table, column, time_column)
    times, speeds = table.seconds(time_column), table.numbers(speed_column, SPEED_UNITS)

    if len(times) < 2:
        raise table.error("a speed trace needs at least two rows")
    table.refuse(np.diff(times, prepend=-np.inf) <= 0, "time does not increase")
    table.refuse(speeds < 0, "the speed is negative")
    too_fast = (
        f"the speed is above {_TOP_SPEED:g} m/s; if it is in km/h or mph, say so in the header"
    )
    table.refuse(speeds > _TOP_SPEED, too_fast)
    return SpeedTrace(times - times[0], speeds)


def _speed_column(table: Table, name: str | None, time_column: int) -> int:
    headings = ", ".join(table.header[:12]) + (", ..." if len(table.header) > 12 else "")
    if name:
        if not (named := table.find(f"^{re.escape(name)}$")):
            raise table.error(f"leader.column {name} is not in its header ({headings or 'none'})")
        return named[0]
    likely = table.find("|".join([r"speed|veloc|^v\b", *SPEED_UNITS]))
    if len(likely) == 1:
        return likely[0]
    width = len([cell for cell in table.rows[0][1] if cell])
    if width == 2 and time_column < 2:
        return 1 - time_column
    if width < 2:
        raise table.error("a speed trace needs two columns, time and speed")
    if not table.header:
        raise table.error("with more than two columns it needs a header that names time and speed")
    raise table.error(f"set leader.column to the one that holds the speed ({headings})")
