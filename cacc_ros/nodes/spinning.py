"""Making nodes and running their callbacks."""

from collections.abc import Generator, Iterable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future

from cacc_ros.nodes.plant import PlantNode
from cacc_ros.nodes.relay import RelayNode
from cacc_ros.nodes.vehicle import VehicleNode

NODES: dict[str, type[PlantNode | RelayNode | VehicleNode]] = {
    "plant": PlantNode,
    "relay": RelayNode,
    "vehicle": VehicleNode,
}


def spin(nodes: Iterable[Node]) -> Generator[None, None, None]:
    """Run callbacks for as long as this is iterated, yielding about ten times a second."""
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    # The events executor's own spin() runs no callbacks in the Kilted wheels.
    never: Any = Future()
    try:
        while True:
            executor.spin_until_future_complete(never, 0.1)
            yield
    finally:
        executor.shutdown()


def _executor() -> Any:
    try:
        from rclpy.experimental.events_executor import EventsExecutor  # takes half the CPU
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
