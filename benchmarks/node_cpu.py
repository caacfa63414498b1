"""CPU of a vehicle node over that of an empty rclpy node with the same topics, in one run.

python benchmarks/node_cpu.py [scenario [key=value ...]]
"""

import itertools
import multiprocessing
import sys
import time

import psutil
from live import follower_process, join_a_private_network, real_time_run

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.settings.scenario import Scenario

WARM_UP, SECONDS = 10, 40


def bare_node(scenario: Scenario, sink: bool) -> None:
    """Takes follower 1's inputs and sends reused messages; or, as `sink`, takes those."""
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray
    from nav_msgs.msg import Odometry
    from rclpy.signals import SignalHandlerOptions
    from sensor_msgs.msg import Imu

    from cacc_ros.msg import Beacon, RadarTarget, Status, Throttle
    from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE
    from cacc_ros.nodes.running.spinning import spin

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("sink" if sink else "empty")
    outputs = {"/empty/throttle": Throttle, "/empty/v2v/out": Beacon}
    # As for the vehicle node, nobody listens to these.
    outputs |= {} if sink else {"/empty/status": Status, "/empty/diagnostics": DiagnosticArray}
    inputs = {"radar": RadarTarget, "imu": Imu, "odom": Odometry, "v2v/in": Beacon}
    topics = outputs if sink else {f"/vehicle_1/{name}": kind for name, kind in inputs.items()}
    for topic, kind in topics.items():
        node.create_subscription(kind, topic, lambda _: None, BEST_EFFORT)
    if not sink:
        rates = {
            Throttle: 1 / scenario.dt,
            Beacon: scenario.link.rate,
            Status: 2,
            DiagnosticArray: 1,
        }
        publishers = [
            (
                node.create_publisher(kind, topic, BEST_EFFORT if kind is Beacon else RELIABLE),
                kind(),
            )
            for topic, kind in outputs.items()
        ]
        steps = itertools.count()

        def tick() -> None:
            step = next(steps)
            for publisher, message in publishers:
                if scenario.due(rates[type(message)], step):
                    publisher.publish(message)

        node.create_timer(scenario.dt, tick)
    for _ in spin([node]):
        pass


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def main(source: str = "paper", *changes: str) -> None:
    changes = (*changes, "followers=2", f"duration={WARM_UP + SECONDS + 5}")
    scenario = load_scenario(source, changes)
    join_a_private_network()
    spawn = multiprocessing.get_context("spawn")
    empty, sink = (
        spawn.Process(target=bare_node, args=(scenario, it), daemon=True) for it in (False, True)
    )
    empty.start()
    sink.start()
    with real_time_run(source, changes) as run:
        time.sleep(WARM_UP)
        pair = follower_process(psutil.Process(run.pid)), psutil.Process(empty.pid)
        before = [cpu_seconds(process) for process in pair]
        time.sleep(SECONDS)
        ours, theirs = (
            (cpu_seconds(it) - was) / SECONDS for it, was in zip(pair, before, strict=True)
        )
    print(f"vehicle {ours:.1%} of a core, empty node {theirs:.1%}, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
