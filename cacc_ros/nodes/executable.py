"""The executables under lib/cacc_ros: one node in a process of its own."""

import os
import signal
import sys
import threading
from contextlib import closing
from pathlib import Path

from cacc_ros.errors import InputError
from cacc_ros.nodes.running.environment import check_installation


def main() -> int:
    """Run the node that the executable is named after, until it is done or told to stop."""
    name = Path(sys.argv[0]).name
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow such small matrices
    try:
        check_installation()
        _run(name, stop)
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    return 0


def _run(name: str, stop: threading.Event) -> None:
    # Imported late, so that Ctrl-C and a missing ROS are already taken care of.
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from cacc_ros.nodes.running.spinning import NODES, spin
    from cacc_ros.nodes.simulation.world import WorldNode

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start: {error}") from None
    node = NODES[name]()
    patience = iter(range(20))  # about 2 s, in case simulated time stands still
    with closing(spin([node])) as spinning:
        for _ in spinning:
            report = node.report()
            finished = report.finished
            if (
                finished
                or report.failure
                or (stop.is_set() and (node.wind_down() or next(patience, None) is None))
            ):
                break
    if isinstance(node, WorldNode):
        node.get_logger().info(f"{'finished' if finished else 'stopped'}: {node.outcome()}")
    node.destroy_node()
    rclpy.shutdown()
    if report.failure:
        raise report.failure
