"""CPU of a vehicle node over that of an empty rclpy node with the same topics, in one run.

python benchmarks/node_cpu.py [scenario [key=value ...]]
"""

import multiprocessing
import os
import subprocess
import sys
import time

import psutil

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.environment import PrivateNetwork
from cacc_ros.scenario import Scenario

WARM_UP, SECONDS = 10, 40


def bare_node(scenario: Scenario, sink: bool) -> None:
    """Takes follower 1's inputs and sends two reused messages; or, as `sink`, takes those two."""
    import rclpy
    from nav_msgs.msg import Odometry
    from rclpy.signals import SignalHandlerOptions
    from sensor_msgs.msg import Imu

    from cacc_ros.msg import Beacon, RadarTarget, Throttle
    from cacc_ros.nodes.base import BEST_EFFORT, RELIABLE
    from cacc_ros.nodes.spinning import spin

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("sink" if sink else "empty")
    outputs = {"/empty/throttle": Throttle, "/empty/v2v/out": Beacon}
    inputs = {"radar": RadarTarget, "imu": Imu, "odom": Odometry, "v2v/in": Beacon}
    topics = outputs if sink else {f"/vehicle_1/{name}": kind for name, kind in inputs.items()}
    for topic, kind in topics.items():
        node.create_subscription(kind, topic, lambda _: None, BEST_EFFORT)
    if not sink:
        throttle_out = node.create_publisher(Throttle, "/empty/throttle", RELIABLE)
        beacon_out = node.create_publisher(Beacon, "/empty/v2v/out", BEST_EFFORT)
        throttle, beacon, steps = Throttle(), Beacon(), iter(range(10**9))

        def tick() -> None:
            throttle_out.publish(throttle)
            if scenario.due(scenario.link.rate, next(steps)):
                beacon_out.publish(beacon)

        node.create_timer(scenario.dt, tick)
    for _ in spin([node]):
        pass


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def main(source: str = "paper", *changes: str) -> None:
    changes = (*changes, "followers=2", f"duration={WARM_UP + SECONDS + 5}")
    scenario = load_scenario(source, changes)
    network = PrivateNetwork()
    environment = network.environment() | {"OPENBLAS_NUM_THREADS": "1"}
    os.environ.clear()
    os.environ.update(environment)
    network.close()  # for `cacc run` to take

    command = [sys.executable, "-m", "cacc_ros", "run", source, "--realtime", "--processes"]
    command += ["--json", *(f"--set={change}" for change in changes)]
    spawn = multiprocessing.get_context("spawn")
    empty, sink = (
        spawn.Process(target=bare_node, args=(scenario, it), daemon=True) for it in (False, True)
    )
    empty.start()
    sink.start()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        time.sleep(WARM_UP)
        children = psutil.Process(run.pid).children()
        vehicle = next(it for it in children if "/vehicle_1/vehicle" in it.cmdline())
        pair = vehicle, psutil.Process(empty.pid)
        before = [cpu_seconds(process) for process in pair]
        time.sleep(SECONDS)
        ours, theirs = (
            (cpu_seconds(it) - was) / SECONDS for it, was in zip(pair, before, strict=True)
        )
    print(f"vehicle {ours:.1%} of a core, empty node {theirs:.1%}, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
