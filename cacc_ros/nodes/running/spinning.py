"""Making nodes and running their callbacks."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.car.drive import DriveNode
from cacc_ros.nodes.car.sensing import SensingNode
from cacc_ros.nodes.car.vehicle import VehicleNode
from cacc_ros.nodes.simulation.gazebo import GazeboNode
from cacc_ros.nodes.simulation.plant import PlantNode
from cacc_ros.nodes.simulation.recorder import RecorderNode
from cacc_ros.nodes.simulation.relay import RelayNode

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
    steady = Clock(clock_type=ClockType.STEADY_TIME)
    nodes[0].create_timer(0.1, lambda: pause.done() or pause.set_result(None), clock=steady)
    try:
        while True:
            executor.spin_until_future_complete(pause, 0.2)
            pause = Future()
            yield
    finally:
        executor.shutdown()


def _executor() -> Any:
    try:
        from rclpy.experimental.events_executor import EventsExecutor  # takes half the CPU
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
