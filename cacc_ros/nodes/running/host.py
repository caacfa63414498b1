"""A process of `cacc run`: it holds some nodes, and reports on them to the runner.

Its arguments are the descriptor of a connection, then the nodes' names for `ps` to show. It gets
their specifications, sends lists of reports, and ends on any further message or a hang-up.
"""

import signal
import sys
import traceback
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from types import FrameType
from typing import Any

import rclpy
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from cacc_ros.errors import RunError
from cacc_ros.nodes.base import PlatoonNode
from cacc_ros.nodes.running.graph import NodeSpec
from cacc_ros.nodes.running.spinning import NODES, spin


class _Stuck(BaseException):
    """Raised in whatever is running when the runner asks why this process is silent."""


def serve(runner: Connection) -> None:
    """Run the nodes that `runner` asks for. A node's failure is sent to it as a `RunError`."""
    signal.signal(signal.SIGUSR1, _raise_stuck)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    specs: list[NodeSpec] = runner.recv()
    nodes: list[PlatoonNode[Any]] = []
    try:
        for spec in specs:
            nodes.append(_make(spec))
            runner.send([])
        with closing(spin(nodes)) as spinning:
            for _ in spinning:
                stopping = runner.poll()
                runner.send([node.report() for node in nodes])
                if stopping:
                    break
    except ConnectionError:
        pass  # the runner is gone
    except (Exception, _Stuck) as error:
        culprit = (
            _culprit(error, nodes) if len(nodes) == len(specs) else specs[len(nodes)].full_name
        )
        fate = "hangs" if isinstance(error, _Stuck) else f"died of {type(error).__name__}: {error}"
        with suppress(ConnectionError):
            runner.send([node.report() for node in nodes])
            runner.send(error if isinstance(error, RunError) else RunError(f"{culprit} {fate}"))
    # An orderly end frees the shared memory of DDS.
    for node in nodes:
        node.destroy_node()
    rclpy.shutdown()


def _make(spec: NodeSpec) -> PlatoonNode[Any]:
    remappings = [word for old, new in spec.remappings for word in ("-r", f"{old}:={new}")]
    return NODES[spec.executable](
        namespace=spec.namespace,
        parameter_overrides=[Parameter(key, value=it) for key, it in spec.parameters.items()],
        cli_args=["--ros-args", *remappings],
    )


def _raise_stuck(number: int, frame: FrameType | None) -> None:
    raise _Stuck


def _culprit(error: BaseException, nodes: list[PlatoonNode[Any]]) -> str:
    """The node whose method was running, or else all of them."""
    running = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    guilty = [node for node in nodes if any(node is it for it in running)]
    return ", ".join(node.get_fully_qualified_name() for node in guilty or nodes)


def main() -> None:
    """Serve the runner that started this process."""
    serve(Connection(int(sys.argv[1])))
