"""In lockstep, gives the drive adapter each step's odometry and then its throttle."""

from collections import deque
from collections.abc import Callable

from nav_msgs.msg import Odometry

from cacc_ros.msg import Throttle
from cacc_ros.nodes.base import CarNode


class Turns:
    """The two can overtake each other on their way. `time` is that of the step, in s."""

    def __init__(
        self, node: CarNode, on_odometry: Callable[[bytes], None], on_throttle: Callable[..., None]
    ) -> None:
        self.time = 0.0
        self._scenario, self._clock = node.scenario, node.step_clock
        self._on_odometry, self._on_throttle = on_odometry, on_throttle
        self._odometry: deque[bytes] = deque()
        self._throttle: Throttle | None = None
        node.listen(Throttle, "throttle", self._take_throttle)
        node.listen(Odometry, "odom", self._take_odometry, raw=True)

    def _take_odometry(self, odometry: bytes) -> None:
        self._odometry.append(odometry)
        self._hand_over()

    def _take_throttle(self, throttle: Throttle) -> None:
        self._throttle = throttle
        self._hand_over()

    def _hand_over(self) -> None:
        if (throttle := self._throttle) is None:
            return
        scenario, stamp = self._scenario, throttle.header.stamp
        step = round(self._clock.steps(stamp.sec, stamp.nanosec))
        taken = step - scenario.steps(scenario.sensors.delay)
        expected = taken >= 0 and scenario.due(scenario.sensors.odom_rate, taken)
        if expected and not self._odometry:
            return
        self.time, self._throttle = step * scenario.dt, None
        if expected:
            self._on_odometry(self._odometry.popleft())
        self._on_throttle(throttle)
