"""The cars' signals in a bag of ROS 2 or ROS 1."""

import re
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.errors import InputError, Remark, needing
from cacc_ros.files.logs.cdr import (
    ODOMETRY_SPEED_X,
    ODOMETRY_X,
    ODOMETRY_Y,
    RADAR_RANGE,
    THROTTLE_ACCELERATION,
)
from cacc_ros.files.tables.series import find_gaps
from cacc_ros.files.tables.table import Reading

ODOMETRY, THROTTLE = "nav_msgs/msg/Odometry", "cacc_ros/msg/Throttle"
RADAR, ACKERMANN = "cacc_ros/msg/RadarTarget", "ackermann_msgs/msg/AckermannDriveStamped"
# Its fields as far as CDR tells them apart. Few installations have the package.
_ACKERMANN_FIELDS = "std_msgs/Header header\nfloat32 steering_angle\nfloat32[4] others"
_LAYOUTS = {ODOMETRY: ODOMETRY_SPEED_X, THROTTLE: THROTTLE_ACCELERATION, RADAR: RADAR_RANGE}
_EVERY = 10  # of an odometry's messages, one gives its path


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
        self.origin = 0  # of the times of `signals`, in ns, which a float would otherwise blur
        self.paths: dict[str, tuple[Array, Points]] = {}  # of the odometries that it has read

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
        places = {topic: array("d") for topic in samples if self.kinds[topic] == ODOMETRY}
        origin = None
        for topic, recorded, data in self._messages(samples):
            sec, nanosec, value = _LAYOUTS[self.kinds[topic]].read(data)
            origin, stamp = sec * 10**9 if origin is None else origin, sec * 10**9 + nanosec
            row = (stamp - origin) / 1e9, value, (recorded - stamp) / 1e9
            if len(samples[topic]) % (3 * _EVERY) == 0 and topic in places:
                places[topic].extend((*row, ODOMETRY_X.read(data)[2], ODOMETRY_Y.read(data)[2]))
            samples[topic].extend(row)
        self.origin = origin or 0
        for topic, it in places.items():
            times, _, lateness, x, y = np.reshape(it, (-1, 5)).T
            path: Any = _by_stamps(times, x + 1j * y, lateness)
            self.paths[topic] = path.times, np.nan_to_num(path.values)
        return {topic: _by_stamps(*np.reshape(it, (-1, 3)).T) for topic, it in samples.items()}

    def decoded(self, topic: str, value: Callable[[Any], Any], spacing: float = 0) -> Signal:
        """The `value` of each of a standard type's messages, at most one in `spacing` seconds.

        The times of all topics count from the start of the bag.
        """
        stamps, values, due = [], [], 0
        for _, recorded, data in self._messages([topic]):
            if recorded >= due:
                message = _types().deserialize_cdr(data, self.kinds[topic])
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

    def _messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Each one's topic, when it was recorded, and its CDR."""
        # The storages' own connections, since rosbags skips one whose QoS the metadata misstates.
        stores = getattr(getattr(self._reader, "storage", None), "storages", [self._reader])
        wanted = [it for store in stores for it in store.connections if it.topic in topics]
        unread, is_ros1 = set(topics), _is_ros1(self.path)
        for connection, recorded, data in self._reader.messages(wanted):
            unread.discard(connection.topic)
            cdr = _types().ros1_to_cdr(data, connection.msgtype) if is_ros1 else data
            yield connection.topic, recorded, bytes(cdr)
        if unread:
            raise InputError(f"the bag {self.path} lists messages on {min(unread)}, and holds none")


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
    return path.is_dir() or path.suffix.lower() in (".db3", ".mcap") or _is_ros1(path)


def _is_ros1(path: Path) -> bool:
    return path.suffix.lower() == ".bag" and not path.is_dir()


@contextmanager
def open_bag(path: Path, reading: Reading) -> Iterator[Bag]:
    """A folder, or one .mcap, .db3 or .bag file. Damage, whenever it shows, is an `InputError`."""
    for setting in "rows", "unit", "time_unit", "gap_unit", "command_unit":
        if getattr(reading, setting):
            raise InputError(f"{reading.setting(setting)} is for tables, and {path} is a bag")
    with needing("rosbags", "reading a bag"):
        from rosbags import rosbag1, rosbag2
    try:
        with (rosbag1 if _is_ros1(path) else rosbag2).Reader(path) as reader:
            yield Bag(path, reader)
    except InputError:
        raise
    except Exception as error:  # each storage library has errors of its own
        raise InputError(f"cannot read the bag {path}: {error}") from None


def beside(topic: str, name: str) -> str:
    """The topic `name` in the namespace of `topic`."""
    return f"{topic.rpartition('/')[0]}/{name}"
