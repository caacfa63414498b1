"""The cars' signals in a rosbag2."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import InputError, Remark, needing
from cacc_ros.files.logs.cdr import ODOMETRY_SPEED_X, RADAR_RANGE, THROTTLE_ACCELERATION
from cacc_ros.files.tables.series import find_gaps
from cacc_ros.files.tables.table import Reading

ODOMETRY, THROTTLE = "nav_msgs/msg/Odometry", "cacc_ros/msg/Throttle"
RADAR, ACKERMANN = "cacc_ros/msg/RadarTarget", "ackermann_msgs/msg/AckermannDriveStamped"
# Its fields as far as CDR tells them apart. Few installations have the package.
_ACKERMANN_FIELDS = "std_msgs/Header header\nfloat32 steering_angle\nfloat32[4] others"
_LAYOUTS = {ODOMETRY: ODOMETRY_SPEED_X, THROTTLE: THROTTLE_ACCELERATION, RADAR: RADAR_RANGE}


class Signal(NamedTuple):
    """One topic's number, by its stamps."""

    times: Array
    values: Array
    lateness: float  # how long after its stamp a message was recorded, as a rule


class Bag:
    """An open bag. `kinds` and `counts` are by topic."""

    def __init__(self, path: Path, reader: Any) -> None:
        self.path, self._reader = path, reader
        self.kinds: dict[str, str] = {it.topic: it.msgtype for it in reader.connections}
        self.counts: dict[str, int] = {topic: it.msgcount for topic, it in reader.topics.items()}

    @property
    def duration(self) -> float:
        """In s."""
        return float(self._reader.duration / 1e9)

    def topics(self, kind: str) -> list[str]:
        """Those of this type that hold messages, with 2 before 10."""
        found = (it for it in self.kinds if self.kinds[it] == kind and self.counts[it])
        return sorted(found, key=lambda it: re.sub(r"\d+", lambda number: number[0].zfill(9), it))

    def signals(self, topics: Iterable[str]) -> dict[str, Signal]:
        """Of topics of odometry, throttle or radar."""
        samples = {topic: array("d") for topic in topics}
        wanted = [it for it in self._reader.connections if it.topic in samples]
        origin = None  # of the stamps, which a float would otherwise blur
        for connection, recorded, data in self._reader.messages(wanted):
            sec, nanosec, value = _LAYOUTS[connection.msgtype].read(bytes(data))
            origin, stamp = sec * 10**9 if origin is None else origin, sec * 10**9 + nanosec
            row = (stamp - origin) / 1e9, value, (recorded - stamp) / 1e9
            samples[connection.topic].extend(row)
        return {topic: _by_stamps(*np.reshape(it, (-1, 3)).T) for topic, it in samples.items()}

    def decoded(self, topic: str, value: Callable[[Any], Any], spacing: float = 0) -> Signal:
        """The `value` of each of a standard type's messages, at most one in `spacing` seconds.

        The times of all topics count from the start of the bag.
        """
        wanted = [it for it in self._reader.connections if it.topic == topic]
        stamps, values, due = [], [], 0
        for connection, recorded, data in self._reader.messages(wanted):
            if recorded >= due:
                message = _types().deserialize_cdr(data, connection.msgtype)
                at = message.header.stamp if hasattr(message, "header") else None
                stamp, due = at.sec * 10**9 + at.nanosec if at else 0, recorded + int(spacing * 1e9)
                stamps.append((stamp - self._reader.start_time, recorded - stamp))
                values.append(value(message))
        times, lateness = np.transpose(stamps) / 1e9
        return _by_stamps(times, np.array(values), lateness)

    def speeds(self, topic: str, signal: Signal, reading: Reading) -> tuple[Signal, list[Remark]]:
        """Odometry without the samples that are not finite. A long gap is refused."""
        present = np.isfinite(signal.values)
        if present.sum() < 2:
            raise InputError(f"in the bag {self.path}, {topic} has fewer than two speeds")
        gaps, remarks = find_gaps(signal.times, present), []
        if gaps.any():
            at = signal.times[gaps.argmax()] - gaps.max() - signal.times[0]
            gap = (
                f"in the bag {self.path}, {topic} has a gap of {gaps.max():.3g} s after {at:.1f} s"
            )
            if gaps.max() > reading.max_gap:
                raise InputError(f"{gap}, too long to fill; raise {reading.setting('max_gap')}")
            remarks.append(Remark(f"{gap}, which is interpolated", is_warning=True))
        return signal._replace(times=signal.times[present], values=signal.values[present]), remarks


def _by_stamps(times: Array, values: Array, lateness: Array) -> Signal:
    if not np.ptp(times):  # its publisher leaves the stamp alone
        times, lateness = times + lateness, 0 * lateness
    times, first = np.unique(times, return_index=True)
    return Signal(times, values[first], float(np.median(lateness)))


@cache
def _types() -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    types = get_typestore(Stores.ROS2_HUMBLE)
    types.register(get_types_from_msg(_ACKERMANN_FIELDS, ACKERMANN))
    return types


def is_bag(path: Path) -> bool:
    """Whether `path` would be a bag, and not a table."""
    return path.is_dir() or path.suffix.lower() in (".db3", ".mcap")


@contextmanager
def open_bag(path: Path, reading: Reading) -> Iterator[Bag]:
    """A folder, or one .mcap or .db3 file. Damage, whenever it shows, is an `InputError`."""
    for setting in "rows", "unit", "time_unit":
        if getattr(reading, setting):
            raise InputError(f"{reading.setting(setting)} is for tables, and {path} is a bag")
    with needing("rosbags", "reading a bag"):
        from rosbags.rosbag2 import Reader
    try:
        with Reader(path) as reader:
            yield Bag(path, reader)
    except InputError:
        raise
    except Exception as error:  # each storage library has errors of its own
        raise InputError(f"cannot read the bag {path}: {error}") from None


def beside(topic: str, name: str) -> str:
    """The topic `name` in the namespace of `topic`."""
    return f"{topic.rpartition('/')[0]}/{name}"
