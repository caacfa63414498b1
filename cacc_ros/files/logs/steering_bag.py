"""A test drive for the steering, from a bag of the topics that a car's own drivers have."""

import math
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from cacc_ros.adapters.outside_view import Poses, TimedScan
from cacc_ros.adapters.travel import Samples, yaw_rate_reader
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.logs.bag import ACKERMANN, ODOMETRY, Bag, Signal, open_bag
from cacc_ros.files.logs.steering_log import MAX_DURATION, SteeringLog, fresh_poses
from cacc_ros.files.tables.series import extent
from cacc_ros.files.tables.table import Reading, listed
from cacc_ros.settings.scenario import Scenario

_IMU, _SCAN = "sensor_msgs/msg/Imu", "sensor_msgs/msg/LaserScan"
_COMMANDS = {
    ACKERMANN: "steering_angle",
    "geometry_msgs/msg/Twist": "angular.z",
    "geometry_msgs/msg/TwistStamped": "twist.angular.z",
}
_POSES = "geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"
_ROLES = ("command", "speed", "gyro", "pose", "scan")
_FEWEST = 10  # messages; a topic with fewer is a goal or an initial pose
_SCAN_SPACING = 0.06  # s, since more scans than that tell no more
_PROMPT, _CLOCKS_AGREE = 0.02, 0.25  # s


def read_steering_bag(
    path: Path, index: int | None, reading: Reading, scenario: Scenario
) -> tuple[SteeringLog, list[Remark]]:
    """Its messages are read as the car of that `scenario` reads them."""
    if strange := reading.columns.keys() - _ROLES:
        raise InputError(f"in a bag, --column names topics of {listed(_ROLES)}, not {min(strange)}")
    with open_bag(path, reading) as bag:
        if bag.duration > MAX_DURATION:
            raise InputError(f"the bag {path} is over {MAX_DURATION:g} s; a minute is enough")
        return _Reader(bag, index, reading, scenario).read()


class _Reader:
    def __init__(self, bag: Bag, index: int | None, reading: Reading, scenario: Scenario) -> None:
        self._bag, self._reading, self._scenario = bag, reading, scenario
        self._index, self._sensing = index, scenario.sensing
        self._used: dict[str, str] = {}
        self._warnings: list[Remark] = []

    def read(self) -> tuple[SteeringLog, list[Remark]]:
        speeds, gyro, columns = self._speeds(), self._gyro(), self._reading.columns
        commands = self._commands(gyro)
        poses = self._poses(gyro) if "pose" in columns or "scan" not in columns else None
        log = SteeringLog(commands, speeds, gyro[:2], poses, () if poses else self._scans())
        sources = ", ".join(f"{role} from {topic}" for role, topic in self._used.items())
        return log, [Remark(f"bag {self._bag.path}: {sources}; {extent(*speeds)}"), *self._warnings]

    def _speeds(self) -> Samples:
        topic = self._needed("speed", (ODOMETRY,), self._sensing.odom_topic)
        signal = self._bag.decoded(topic, lambda it: it.twist.twist.linear.x)
        (times, speeds, _), warnings = self._bag.speeds(topic, signal, self._reading)
        self._warnings += warnings
        return times, -speeds if self._sensing.odom_reversed else speeds

    def _gyro(self) -> Signal:
        topic = self._needed("gyro", (_IMU,), self._sensing.imu_topic)
        return self._finite(topic, yaw_rate_reader(self._sensing))

    def _commands(self, gyro: Signal) -> Samples:
        topic = self._needed("command", tuple(_COMMANDS), self._scenario.drive.topic)
        kind, wheelbase = self._bag.kinds[topic], self._scenario.steering.wheelbase
        if (is_angle := kind == ACKERMANN) != bool(wheelbase):
            raise InputError(
                f"{topic} commands {'an angle' if is_angle else 'a yaw rate'}, but "
                f"steering.wheelbase is {wheelbase:g}; 0 is for a differential drive"
            )
        times, commands, lateness = self._finite(topic, attrgetter(_COMMANDS[kind]))
        if abs(apart := lateness - gyro.lateness) > _CLOCKS_AGREE:
            self._warn(f"{topic} and the gyro have clocks {apart:.3g} s apart")
            return times + apart, commands
        if abs(lateness) > _PROMPT or gyro.lateness < -_PROMPT:
            self._warn(
                f"{topic} and the gyro were stamped and recorded by different clocks, or late"
            )
        return times, commands

    def _poses(self, gyro: Signal) -> Poses | None:
        # An Odometry is as a rule dead reckoning, which knows nothing of slip.
        named = "pose" in self._reading.columns or self._sensing.pose_type == "odometry"
        if not (
            topic := self._topic("pose", _POSES + (ODOMETRY,) * named, self._sensing.pose_topic)
        ):
            return None
        times, rows, lateness = self._bag.decoded(topic, _pose)
        return fresh_poses(times + lateness - gyro.lateness, rows)  # the fit finds what is left

    def _scans(self) -> list[TimedScan]:
        if not (topic := self._topic("scan", (_SCAN,), self._sensing.topic)):
            return []
        signal: Any = self._bag.decoded(topic, lambda it: it, _SCAN_SPACING)
        return [TimedScan.of(it, at, self._sensing) for at, it in zip(*signal[:2], strict=True)]

    def _needed(self, role: str, kinds: tuple[str, ...], setting: str) -> str:
        if topic := self._topic(role, kinds, setting):
            return topic
        whose = "" if self._index is None else f" of vehicle {self._index}"
        raise InputError(
            f"the bag {self._bag.path} has no {role}{whose}: record a topic of type "
            f"{' or '.join(it.rpartition('/')[2] for it in kinds)} during the drive"
        )

    def _topic(self, role: str, kinds: tuple[str, ...], setting: str) -> str | None:
        """The one that the user names, or that the scenario's `setting` does, or the only one."""
        bag, chosen = self._bag, self._reading.columns.get(role)
        there = [it for kind in kinds for it in bag.topics(kind) if bag.counts[it] >= _FEWEST]
        if chosen:
            likely = [it for it in there if it.lstrip("/") == chosen.lstrip("/")]
        else:
            own = "" if self._index is None else f"/vehicle_{self._index}/"
            there = [it for it in there if it.startswith(own) or not it.startswith("/vehicle_")]
            there = [it for it in there if it not in self._used.values()]
            ends = f"/{setting.lstrip('/')}", f"/{setting.rpartition('/')[2]}", ""
            likely = next(filter(None, ([it for it in there if it.endswith(e)] for e in ends)), [])
        if len(likely) > 1 or (chosen and not likely):
            options = listed(likely or there) or "none"
            raise InputError(
                f"in the bag {bag.path}, set --column {role}=TOPIC to one that holds the {role} "
                f"({options})"
            )
        if likely:
            self._used[role] = likely[0]
        return self._used.get(role)

    def _finite(self, topic: str, value: Any) -> Signal:
        times, values, lateness = self._bag.decoded(topic, value)
        if (sound := np.isfinite(values)).sum() < 2:
            raise InputError(f"in the bag {self._bag.path}, {topic} has no finite numbers")
        return Signal(times[sound], values[sound], lateness)

    def _warn(self, clocks: str) -> None:
        doubt = "so steering.delay is less sure than its spread; command and record on the car"
        self._warnings.append(Remark(f"in the bag {self._bag.path}, {clocks}, {doubt}", True))


def _pose(message: Any) -> tuple[float, float, float]:
    pose = getattr(message.pose, "pose", message.pose)
    x, y, z, w = (getattr(pose.orientation, it) for it in "xyzw")
    heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return pose.position.x, pose.position.y, heading
