"""Every shipped scenario under every law, beside another release in an environment of its own.

python benchmarks/release_trajectories.py OTHER/bin/python

Where the two differ by over 1e-6, the other release is also compared with itself, with the last
bit of its radar's noise changed. That shows how far rounding alone moves that run.
"""

import json
import math
import subprocess
import sys
import warnings
from pathlib import Path

from common import HERE, print_table

# isort: split
import numpy as np
from headways import LAWS

import cacc_ros
from cacc_ros.files.scenarios import shipped_scenarios
from cacc_ros.installation import version_text

SIMULATE = """
import json, sys, numpy, cacc_ros
run = cacc_ros.simulate(cacc_ros.load(*json.loads(sys.argv[1]))).trajectories
sys.stdout.buffer.write(numpy.array(run[2:]).tobytes())
"""


def theirs(name: str, changes: dict[str, object]) -> np.ndarray:
    command = [Path(sys.argv[1]).absolute(), "-Ic", SIMULATE, json.dumps([name, changes])]
    return np.frombuffer(subprocess.run(command, capture_output=True, check=True, cwd=HERE).stdout)


def apart(one: np.ndarray, other: np.ndarray) -> float:
    if (np.isnan(one) != np.isnan(other)).any():
        return math.inf
    return float(np.nanmax(abs(one - other)))


def cell(name: str, law: str) -> str:
    scenario = cacc_ros.load(name, changes := {"controller.type": law})
    other = theirs(name, changes)
    difference = apart(np.ravel(cacc_ros.simulate(scenario).trajectories[2:]), other)
    if difference <= 1e-6:
        return f"{difference:.0e}"
    nudged = changes | {"sensors.range_noise": math.nextafter(scenario.sensors.range_noise, 1)}
    return f"**{difference:.0e}** (by rounding {apart(theirs(name, nudged), other):.0e})"


def row(name: str) -> list[str]:
    return [f"`{name}`", *(cell(name, law) for law in LAWS)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(version_text())
    print_table(["Scenario", *LAWS], row, shipped_scenarios())
