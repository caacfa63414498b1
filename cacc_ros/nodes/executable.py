"""The executables under lib/cacc_ros: one node in a process of its own."""

import os
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.nodes.running.environment import check_installation
from cacc_ros.nodes.running.transport import udp_only


class _Stop:
    """Whether the node is to end. It has no lock, which a second signal could find taken."""

    def __init__(self) -> None:
        self.asked = False

    def ask(self, *_: object) -> None:
        self.asked = True

    def on(self, *signals: str) -> None:
        for name in signals:
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self.ask)


def main() -> int:
    """Run the node that the executable is named after, until it is done or told to stop."""
    name = Path(sys.argv[0]).name
    stop = _Stop()
    stop.on("SIGINT", "SIGTERM", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU")
    if os.name == "posix" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as by nohup
        stop.on("SIGHUP")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow such small matrices
    try:
        check_installation()
        _run(name, stop)
    except InputError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2
    return 0


def _run(name: str, stop: _Stop) -> None:
    # Imported late, so that Ctrl-C and a missing ROS are already taken care of.
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from cacc_ros.nodes.running.spinning import NODES

    with udp_only():
        try:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start: {error}") from None
        node = NODES[name]()
    simulated = node.options.roll_call or node.get_parameter("use_sim_time").value
    if name in ("vehicle", "drive") and not simulated:
        stop.on("SIGTSTP")  # Ctrl-Z would suspend the node, and not the car
    try:
        _spin(node, stop)
    except BaseException:
        # The car must still be stopped: gently if the node can go on, or else by `destroy_node`.
        stop.ask()
        with suppress(Exception):
            if not node.wind_down():
                _spin(node, stop)
        raise
    finally:
        node.destroy_node()
        rclpy.shutdown()


def _spin(node: Any, stop: _Stop) -> None:
    from cacc_ros.nodes.running.spinning import spin
    from cacc_ros.nodes.simulation.world import WorldNode

    patience = iter(range(20))  # about 2 s, in case simulated time stands still
    with closing(spin([node])) as spinning:
        for _ in spinning:
            report = node.report()
            if report.failure:
                raise report.failure
            if report.finished or (
                stop.asked and (node.wind_down() or next(patience, None) is None)
            ):
                break
    if isinstance(node, WorldNode):
        node.get_logger().info(f"{'finished' if report.finished else 'stopped'}: {node.outcome()}")
