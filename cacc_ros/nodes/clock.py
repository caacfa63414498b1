"""Control steps. Step k begins at k times the period on the ROS clock, for every node.

The wall clock can be set at any moment, as when a car without a battery for it finds the Wi-Fi.
So steps that are timed here go on by the steady clock, and only stamps follow the wall clock.
"""

import time
from collections.abc import Callable
from functools import partial
from inspect import Signature
from typing import Any
from weakref import WeakKeyDictionary

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node

_STEADY_CLOCKS: WeakKeyDictionary[Node, Any] = WeakKeyDictionary()
# In ns.
_SECOND = 10**9
_TOLERANCE = 10**6  # by which the wall clock may move unnoticed


def steady_clock(node: Node) -> Any:
    """One for each node: `spin` wakes all its timers at once, and rclpy warns of many on one."""
    return _STEADY_CLOCKS.setdefault(node, Clock(clock_type=ClockType.STEADY_TIME))


def control_clock(node: Node) -> Any:
    """What times control and watchdogs: simulated time if the node uses it, or else steady time."""
    return node.get_clock() if node.get_parameter("use_sim_time").value else steady_clock(node)


class StepClock:
    """Converts between steps and stamps, and calls back once a step."""

    def __init__(self, node: Node, rate: float) -> None:
        self._node = node
        self._clock = node.get_clock()
        self._steady: Clock = steady_clock(node)
        self._period = round(_SECOND / rate)
        self._anchor: int | None = None  # the steps' time less the steady clock's
        self._shift = self._old_shift = 0  # the ROS clock less the steps' time
        self._checked = 0
        self._set_between = (0, 0)  # when the ROS clock was last set, in the steps' time

    def now(self, phase: float = 0) -> int:
        """The current step, for steps that begin `phase` of a period late."""
        return (self._time() - round(phase * self._period)) // self._period

    def steps(self, sec: int, nanosec: int) -> float:
        """A stamp in steps: a whole number, exactly, if it lies on one."""
        stamp = sec * _SECOND + nanosec
        whole, rest = divmod(stamp if self._anchor is None else self._placed(stamp), self._period)
        return whole + rest / self._period

    def write(self, stamp: Time, step: int, later: float = 0.0) -> None:
        """Set `stamp` to the beginning of `step`, or so many seconds `later`."""
        time = step * self._period + self._shift + round(later * _SECOND)
        stamp.sec, stamp.nanosec = divmod(time, _SECOND)

    def every_step(self, callback: Callable[[], None], phase: float) -> None:
        """Call back `phase` of the way into each step, well clear of the edges between steps."""
        clock = control_clock(self._node)
        if clock is self._steady:
            self._anchor = self._lead()
            time.sleep((round(phase * self._period) - self._time()) % self._period / _SECOND)
        # The executor inspects a timer's callback at every call, unless it has the answer ready.
        inspected: Any = partial(callback)
        inspected.__signature__ = Signature()
        self._node.create_timer(self._period / _SECOND, inspected, clock=clock)

    def _time(self) -> int:
        """The steps' own time. Reading it also notices that the ROS clock was set."""
        stamped = self._clock.now().nanoseconds
        if self._anchor is None:
            return stamped
        now = self._steady.now().nanoseconds + self._anchor
        if abs(stamped - now - self._shift) > _TOLERANCE:
            shift = self._lead() - self._anchor
            if abs(shift - self._shift) > _TOLERANCE:  # and the process was not just held up
                self._old_shift, self._shift = self._shift, shift
                self._set_between = self._checked, now
        self._checked = now
        return now

    def _lead(self) -> int:
        """Of the ROS clock over the steady one, from readings that nothing came between."""
        while True:
            before, stamped = self._steady.now().nanoseconds, self._clock.now().nanoseconds
            if self._steady.now().nanoseconds - before < _TOLERANCE / 2:
                return stamped - before

    def _placed(self, stamp: int) -> int:
        """A stamp in the steps' time, though it may be from just before the clock was set."""
        now, (earliest, latest) = self._time(), self._set_between
        new, old = stamp - self._shift, stamp - self._old_shift
        return old if now - _SECOND < old <= latest and not earliest <= new <= now else new
