"""A test drive, from a table or a bag."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import InputError
from cacc_ros.files.cdr import ODOMETRY_SPEED_X, THROTTLE_ACCELERATION
from cacc_ros.files.speed_trace import SPEED_UNITS
from cacc_ros.files.table import read_table


class DriveLog(NamedTuple):
    """Each command holds until the next time."""

    times: Array
    commands: Array
    speeds: Array


def read_drive_log(path: Path, index: int | None) -> DriveLog:
    """Of car `index`, or else of the first that the log has."""
    is_bag = path.is_dir() or path.suffix in (".db3", ".mcap")
    return _read_bag(path, index) if is_bag else _read_table(path, index)


def _read_table(path: Path, index: int | None) -> DriveLog:
    table = read_table(path, "log")
    columns = []
    for name in ("time", "command", "speed"):
        if not (found := table.find(f"^{name}$") or table.find(f"^{name}")):
            raise table.error(f"its header must name time, command and speed, and has no {name}")
        columns.append(found[0])
    if cars := table.find("^vehicle$"):
        numbers = table.numbers(cars[0], {})
        table = table.only(numbers == (numbers.min() if index is None else index))
        if not table.rows:
            raise table.error(f"it has no vehicle {index}")
    times = table.seconds(columns[0])
    table.refuse(np.diff(times, prepend=-np.inf) <= 0, "time does not increase")
    return DriveLog(times, *(table.numbers(it, SPEED_UNITS) for it in columns[1:]))


def _read_bag(path: Path, index: int | None) -> DriveLog:
    try:
        from rosbags.rosbag2 import Reader
    except ImportError:
        raise InputError("reading a bag needs the rosbags package: pip install rosbags") from None
    try:
        with Reader(path) as bag:
            topics = {it.topic: it.msgtype for it in bag.connections}
            throttle, odometry = _topics(path, topics, index)
            layouts = {throttle: THROTTLE_ACCELERATION, odometry: ODOMETRY_SPEED_X}
            samples: dict[str, list[tuple[float, float]]] = {throttle: [], odometry: []}
            wanted = [it for it in bag.connections if it.topic in layouts]
            for connection, recorded, data in bag.messages(wanted):
                sec, nanosec, value = layouts[connection.topic].read(bytes(data))
                time = (sec * 10**9 + nanosec or recorded) * 1e-9
                samples[connection.topic] += [(time, value)] * bool(np.isfinite(value))
    except InputError:
        raise
    except Exception as error:  # each storage library has errors of its own
        raise InputError(f"cannot read the bag {path}: {error}") from None

    commands, speeds = (np.reshape(sorted(dict(it).items()), (-1, 2)).T for it in samples.values())
    times = commands[0]
    if speeds.size:
        commands = commands[:, (times >= speeds[0, 0]) & (times <= speeds[0, -1])]
    if not (speeds.size and commands.size):
        raise InputError(f"in {path}, {throttle} and {odometry} do not overlap in time")
    return DriveLog(commands[0], commands[1], np.interp(commands[0], *speeds))


def _topics(path: Path, topics: dict[str, str], index: int | None) -> tuple[str, str]:
    prefix = "" if index is None else f"/vehicle_{index}/"
    for topic, kind in sorted(topics.items()):
        odometry = topic.rpartition("/")[0] + "/odom"
        if topic.startswith(prefix) and (kind, topics.get(odometry)) == (
            "cacc_ros/msg/Throttle",
            "nav_msgs/msg/Odometry",
        ):
            return topic, odometry
    raise InputError(f"the bag {path} must hold {prefix}throttle, and {prefix}odom beside it")
