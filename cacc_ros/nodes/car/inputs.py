"""What a vehicle node listens to: its sensors, and its predecessor's beacons."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from cacc_ros.adapters.odometry import Reversal
from cacc_ros.control import signals
from cacc_ros.control.convoy import state_of
from cacc_ros.control.estimation.alignment import Aligner
from cacc_ros.control.signals import beacon_of
from cacc_ros.files.logs.cdr import IMU_ACCELERATION_X, ODOMETRY_SPEED_X
from cacc_ros.msg import Beacon, RadarTarget, StateBeacon
from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.running.graph import LEADER_IN, STATE_IN

_MAX_LEAD = 0.5  # s by which a stamp may be ahead of the node's clock


class Inputs:
    """Gathers messages into `aligner` and `beacons`, counts them, and calls `on_message`."""

    needs_imu = False  # before the car may drive

    def __init__(self, node: PlatoonNode[Any], follows: bool, on_message: Callable[[], None]):
        self._node, self._on_message = node, on_message
        self.beacons: deque[signals.Beacon] = deque(maxlen=1000)
        self.states: deque[tuple[signals.State, bool]] = deque(
            maxlen=1000
        )  # True: by the leader's link
        self.reversal = Reversal(node.scenario)
        self.count = 0
        self._newest = math.inf if node.options.lockstep else 0.0  # a stamp known to be sound
        node.listen(Odometry, "odom", self._on_odometry, raw=True)
        self._sensors = (*self._listen(follows), "odom")
        self.aligner = Aligner(node.scenario, self._sensors)
        if follows:
            node.listen(Beacon, "v2v/in", self._on_beacon)

    def listen_to_states(self) -> None:
        """Those of the car ahead, and of the leader."""
        for topic in STATE_IN, LEADER_IN:
            take = partial(self._on_state, topic == LEADER_IN)
            self._node.listen(StateBeacon, topic, take, needed=False)

    def awaited(self, now: int) -> list[str]:
        """The sensors without which the car does not start."""
        return [it for it in self.aligner.silent(now) if it != "imu" or self.needs_imu]

    def clear(self) -> None:
        """Forget everything, after the clock has jumped."""
        self.aligner, self._newest = Aligner(self._node.scenario, self._sensors), 0.0
        self.forget_beacons()

    def forget_beacons(self) -> None:
        """Those that have not been taken."""
        self.beacons.clear()
        self.states.clear()

    def _listen(self, follows: bool) -> tuple[str, ...]:
        """To the sensors beyond odometry. Returns their names."""
        if not follows:
            return ()
        self._node.listen(RadarTarget, "radar", self._on_radar)
        self._node.listen(Imu, "imu", self._on_imu, raw=True)
        return "radar", "imu"

    def _on_radar(self, radar: RadarTarget) -> None:
        values = finite_values(gap=radar.range, range_rate=radar.range_rate)
        if not radar.valid or radar.range == math.inf:
            values = {"gap": math.inf}
        stamp = radar.header.stamp
        self._on_sample("radar", stamp.sec, stamp.nanosec, values if "gap" in values else {})

    def _on_imu(self, imu: bytes) -> None:
        sec, nanosec, acceleration = IMU_ACCELERATION_X.read(imu)
        self._on_sample("imu", sec, nanosec, finite_values(acceleration=acceleration))

    def _on_odometry(self, odometry: bytes) -> None:
        sec, nanosec, speed = ODOMETRY_SPEED_X.read(odometry)
        self._on_sample("odom", sec, nanosec, finite_values(speed=speed))

    def _on_sample(
        self, sensor: str, sec: int, nanosec: int, values: dict[str, Any], later: float = 0.0
    ) -> None:
        """It was taken so many seconds `later` than it is stamped."""
        time, dt = self._time_of(sensor, sec, nanosec), self._node.scenario.dt
        if time is None:
            return
        if "speed" in values:
            self.reversal.observe(values["speed"], time * dt)
        self.aligner.add(sensor, time + later / dt, values)
        self._count()

    def _time_of(self, sensor: str, sec: int, nanosec: int) -> float | None:
        node = self._node
        time = node.step_clock.steps(sec, nanosec)
        if not (sec or nanosec or node.options.lockstep):  # no stamp
            time = node.step_clock.now()
        elif time > self._newest:
            self._newest = node.step_clock.now() + _MAX_LEAD / node.scenario.dt
            if time > self._newest:
                node.complain(f"{sensor} is stamped ahead of this node's clock, and is ignored")
                return None
        return time

    def _on_beacon(self, beacon: Beacon) -> None:
        self.beacons.append(self._read(beacon))
        self._count()

    def _on_state(self, from_leader: bool, state: StateBeacon) -> None:
        self.states.append((state_of(state, self._stamp(state.beacon)), from_leader))
        self._count()

    def _read(self, beacon: Beacon) -> signals.Beacon:
        return beacon_of(beacon, self._stamp(beacon))

    def _stamp(self, beacon: Beacon) -> float:
        return self._node.step_clock.steps(beacon.header.stamp.sec, beacon.header.stamp.nanosec)

    def _count(self) -> None:
        self.count += 1
        self._on_message()


def finite_values(**values: float) -> dict[str, float]:
    """Those that are."""
    return {name: value for name, value in values.items() if math.isfinite(value)}
