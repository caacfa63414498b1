import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from cacc_ros.analysis.montecarlo import simulate
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.files.speed_trace import leader_profile
from cacc_ros.sim.plant import Frame
from cacc_ros.sim.platoon import Platoon

ROOT = Path(__file__).parents[1]
CACC = [sys.executable, "-m", "cacc_ros"]


def paper(changes=""):
    """The paper's scenario, with changes such as 'link.loss=0 seed=3'."""
    return load_scenario("paper", changes.split())


def summary(scenario, runs=1):
    return simulate(scenario, leader_profile(scenario.leader), runs)


def trajectories(scenario, runs=(0,)):
    """One frame whose arrays are shaped (steps, cars, runs)."""
    frames = Platoon(scenario, leader_profile(scenario.leader), runs)
    return Frame(*map(np.array, zip(*frames, strict=True)))


def sets(changes):
    return [f"--set={change}" for change in changes.split()]


def cacc(*arguments, timeout=300, **options):
    command = [*CACC, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def cacc_json(*arguments, **options):
    done = cacc(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def saved_trajectories(folder):
    return np.loadtxt(folder / "trajectories.csv", delimiter=",", skiprows=1)


def saved_summary(folder):
    return json.loads((folder / "summary.json").read_text())
