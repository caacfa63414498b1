"""Control steps on a node's ROS clock. Step k begins at k times the period, for every node."""

import time
from collections.abc import Callable
from functools import partial
from inspect import Signature
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node

_SECOND = 10**9


class StepClock:
    """Converts between steps and stamps, and calls back once a step."""

    def __init__(self, node: Node, rate: float) -> None:
        self._node = node
        self._clock = node.get_clock()
        self._period = round(_SECOND / rate)

    def now(self, phase: float = 0) -> int:
        """The current step, for steps that begin `phase` of a period late."""
        return (self._clock.now().nanoseconds - round(phase * self._period)) // self._period

    def steps(self, sec: int, nanosec: int) -> float:
        """A stamp in steps: a whole number, exactly, if it lies on one."""
        whole, rest = divmod(sec * _SECOND + nanosec, self._period)
        return whole + rest / self._period

    def write(self, stamp: Time, step: int) -> None:
        """Set `stamp` to the beginning of `step`."""
        stamp.sec, stamp.nanosec = divmod(step * self._period, _SECOND)

    def every_step(self, callback: Callable[[], None], phase: float) -> None:
        """Call back `phase` of the way into each step, well clear of the edges between steps."""
        if not self._node.get_parameter("use_sim_time").value:
            wait = (round(phase * self._period) - self._clock.now().nanoseconds) % self._period
            time.sleep(wait / _SECOND)
        # The executor inspects a timer's callback at every call, unless it has the answer ready.
        inspected: Any = partial(callback)
        inspected.__signature__ = Signature()
        self._node.create_timer(self._period / _SECOND, inspected)
