"""What the benchmarks that look into a real-time run share."""

import os
import subprocess
import sys
from collections.abc import Iterable

import psutil
from common import HERE

from cacc_ros.nodes.running.environment import PrivateNetwork


def join_a_private_network() -> None:
    """Put this process and its children on one, which `cacc run` will then take as well."""
    network = PrivateNetwork()
    environment = network.environment() | {"OPENBLAS_NUM_THREADS": "1"}
    os.environ.clear()
    os.environ.update(environment)
    network.close()


def real_time_run(scenario: str, changes: Iterable[str]) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-m", "cacc_ros", "run", scenario, "--realtime", "--processes"]
    command += ["--json", *(f"--set={change}" for change in changes)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=HERE)


def follower_process(run: psutil.Process) -> psutil.Process:
    return next(it for it in run.children() if "/vehicle_1/vehicle" in it.cmdline())
