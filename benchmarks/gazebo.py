"""Simulated seconds a second in Gazebo, beside a bare server: python benchmarks/gazebo.py

The bare server steps the same world and fires the same lidars, with no ROS node. Start-up is left
out of both.
"""

import subprocess
import sys
import time
from contextlib import closing

from common import HERE

from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.adaptation import adapted
from cacc_ros.gazebo.installation.choice import find_current, with_plugin
from cacc_ros.gazebo.server import Order, Server
from cacc_ros.gazebo.world.files import world_sdf

SHORT, LONG = 1, 21  # s
GAZEBO = with_plugin(find_current("this benchmark"), print)


def bare(changes: list[str]) -> float:
    experiment = prepare(load_scenario("f1tenth", [*changes, f"duration={LONG}"]))
    scenario, times = adapted(experiment), []
    torques, lidar = [Order(0.004)] * (scenario.followers + 1), scenario.sensing.source == "scan"
    with closing(Server(GAZEBO, world_sdf(experiment, scenario, "current", False), {})) as server:
        for step in range(experiment.steps):
            server.send(torques, lidar and scenario.due(scenario.sensors.radar_rate, step))
            server.receive()
            times.append(time.monotonic())
    return (LONG - SHORT) / (times[-1] - times[scenario.steps(SHORT) - 1])


def whole(changes: list[str]) -> float:
    times = []
    for seconds in SHORT, LONG:
        command = [sys.executable, "-m", "cacc_ros", "run", "f1tenth", "--plant=gazebo"]
        command += [f"--set={it}" for it in (*changes, f"duration={seconds}")]
        began = time.monotonic()
        subprocess.run(command, cwd=HERE, check=True, capture_output=True)
        times.append(time.monotonic() - began)
    return (LONG - SHORT) / (times[1] - times[0])


if __name__ == "__main__":
    print(GAZEBO.name, "| Cars | Gap from | `cacc run` | Bare server | Ratio |", sep="\n")
    print("|---" * 5 + "|")
    for cars, source in (4, "scan"), (8, "scan"), (4, "poses"), (8, "poses"):
        changes = [f"followers={cars - 1}", f"sensing.source={source}"]
        ours, its = whole(changes), bare(changes)
        print(f"| {cars} | `{source}` | {ours:.2f} | {its:.2f} | {ours / its:.2f} |", flush=True)
