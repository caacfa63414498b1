"""The node that writes a simulation's topics to a bag."""

import os
import site
import struct
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from visualization_msgs.msg import MarkerArray

from cacc_ros.files.results.recording import Recording
from cacc_ros.msg import Beacon, MotionBeacon, RadarTarget, StateBeacon, Status, Throttle, Turn
from cacc_ros.nodes.base import RELIABLE, PlatoonNode
from cacc_ros.nodes.running.graph import (
    LEADER_IN,
    MARKERS,
    MOTION_IN,
    MOTION_OUT,
    STATE_IN,
    STATE_OUT,
    RecorderOptions,
    namespace,
)

_OF_EVERY_CAR = {"odom": Odometry, "imu": Imu, "throttle": Throttle, "v2v/out": Beacon}
_OF_A_FOLLOWER = {"radar": RadarTarget, "v2v/in": Beacon}


class RecorderNode(PlatoonNode[RecorderOptions]):
    """Messages are logged at the newest stamp so far, so a bag plays in the platoon's own time."""

    def __init__(self, **node_arguments: Any) -> None:
        super().__init__("recorder", RecorderOptions(), {}, **node_arguments)
        assert self.options.bag
        self._bag, self._now = Recording(self.options.bag, _definition), 0
        plain = {"/clock": Clock, MARKERS: MarkerArray}  # not made for lockstep
        for car in range(self.scenario.followers + 1):
            plain[f"{namespace(car)}/status"] = Status
            topics = _OF_EVERY_CAR | (_OF_A_FOLLOWER if car else {})
            if self.scenario.on_trail:
                topics |= {"turn": Turn, MOTION_OUT: MotionBeacon}
                topics |= {MOTION_IN: MotionBeacon} if car else {"pose": PoseStamped}
            for name, kind in topics.items():
                topic = f"{namespace(car)}/{name}"
                self.listen(kind, topic, self._taker(topic, kind), needed=kind is not Imu, raw=True)
            for name in (STATE_OUT, STATE_IN, LEADER_IN) if self.scenario.tells_states else ():
                topic = f"{namespace(car)}/{name}"
                self.listen(StateBeacon, topic, self._taker(topic, StateBeacon), False, raw=True)
        for topic, kind in plain.items():
            self.create_subscription(kind, topic, self._taker(topic, kind), RELIABLE, raw=True)
        self.answer_roll_call()

    def destroy_node(self) -> None:
        with suppress(OSError):  # the bag then stays unfinished, which `cacc run` reports
            self._bag.close()
        super().destroy_node()

    def _taker(self, topic: str, kind: Any) -> Any:
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        return partial(self._take, self._bag.add_topic(topic, name), kind is not MarkerArray)

    def _take(self, connection: Any, stamped: bool, data: bytes) -> None:
        if stamped:
            sec, nanosec = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
            self._now = max(self._now, sec * 10**9 + nanosec)
        self._bag.write(connection, self._now, data)


def _definition(kind: str) -> str:
    package, _, name = kind.split("/")
    # The wheels' prefix is that of Python, and is not on the ament path.
    prefixes = [
        *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep),
        sys.prefix,
        site.USER_BASE,
    ]
    files = [Path(it, "share", package, "msg", f"{name}.msg") for it in prefixes if it]
    return next(filter(Path.exists, files), files[0]).read_text("utf-8")
