import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from cacc_ros.analysis.montecarlo import simulate
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.plant import Frame
from cacc_ros.sim.platoon import Platoon

ROOT = Path(__file__).parents[1]
NOISY = (
    "sensors.radar_rate=20 sensors.range_noise=0.1 sensors.range_rate_noise=0.1 "
    "sensors.speed_noise=0.05 sensors.accel_noise=0.02"
)
CACC = [sys.executable, "-m", "cacc_ros"]


def paper(changes=""):
    """The paper's scenario, with changes such as 'link.loss=0 seed=3'."""
    return load_scenario("paper", changes.split())


def highway(changes=""):
    return load_scenario("highway", changes.split())


def summary(scenario, runs=1):
    return simulate(prepare(scenario), runs)


def trajectories(scenario, runs=(0,)):
    """One frame whose arrays are shaped (steps, cars, runs)."""
    frames = Platoon(prepare(scenario), runs)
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
