"""Making nodes and running their callbacks."""

import threading
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.car.drive import DriveNode
from cacc_ros.nodes.car.sensing import SensingNode
from cacc_ros.nodes.car.vehicle import VehicleNode
from cacc_ros.nodes.clock import steady_clock
from cacc_ros.nodes.gazebo.node import GazeboNode
from cacc_ros.nodes.simulation.plant import PlantNode
from cacc_ros.nodes.simulation.recorder import RecorderNode
from cacc_ros.nodes.simulation.relay import RelayNode

_SELDOM = 3600.0  # s
NODES: dict[str, Callable[..., PlatoonNode[Any]]] = {
    "drive": DriveNode,
    "gazebo": GazeboNode,
    "sensing": SensingNode,
    "plant": PlantNode,
    "recorder": RecorderNode,
    "relay": RelayNode,
    "vehicle": VehicleNode,
}


def spin(nodes: Sequence[Node]) -> Generator[None, None, None]:
    """Run callbacks for as long as this is iterated, yielding about ten times a second."""
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    # The events executor's spin() runs no callbacks in the Kilted wheels, and its timeout only
    # counts while it is idle. Hence a future, which a timer completes when it is busy.
    pause: Any = Future()

    def interrupt() -> None:
        if not pause.done():
            pause.set_result(None)

    periods = [0.1, *[_SELDOM] * (len(nodes) - 1)]  # those of the others are there to be reset
    timers = [
        node.create_timer(period, interrupt, clock=steady_clock(node))
        for node, period in zip(nodes, periods, strict=True)
    ]
    done = threading.Event()
    threading.Thread(target=_wake_after_a_step_back, args=(timers, done), daemon=True).start()
    try:
        while True:
            executor.spin_until_future_complete(pause, 0.2)
            pause = Future()
            yield
    finally:
        done.set()
        executor.shutdown()


def _wake_after_a_step_back(timers: Sequence[Any], done: threading.Event) -> None:
    """In the ROS wheels even a steady timer waits for a time on the wall clock.

    Resetting one makes the executor work out its wait anew, for all the timers of that clock.
    """
    lead = time.time() - time.monotonic()
    while not done.is_set():
        before, lead = lead, time.time() - time.monotonic()
        if lead < before - 0.005:
            for timer in timers:
                timer.reset()
        time.sleep(0.04)


def _executor() -> Any:
    try:
        from rclpy.experimental.events_executor import EventsExecutor  # takes half the CPU
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
