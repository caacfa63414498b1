import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.analysis.stability.groups import groups_of, small_signals
from cacc_ros.analysis.stability.limits import smallest_headway
from cacc_ros.analysis.stability.responder import Responder
from cacc_ros.control.signals import Beacon
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.native import vec
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.recording import snapshot
from cacc_ros.sim.trajectories import joined

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "test/examples"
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


def fault(sensor, kind, value=0, times="[[3,99]]", car=1):
    """The changes that give one car a sensor's fault."""
    values = {"sensor": sensor, "kind": kind, "value": value, "times": times}
    return " ".join(f"cars.{car}.faults.{key}={it}" for key, it in values.items())


def block(page, language, number=0):
    """An example from the manual."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.S)[number]


def own_ploeg(folder):
    """The manual's, as a user's file. Returns the `controller.type`."""
    (folder / "ploeg.py").write_text(block("laws.md", "python", 1))
    return f"{folder}/ploeg.py:Ploeg"


def failing_law(folder, when):
    """It raises on line 5 of its file."""
    (folder / "law.py").write_text(f"""import cacc_ros
class Failing(cacc_ros.Law):
    def command(self, now):
        if {when}:
            raise KeyError("gone")
        return 0.5 * now.error + now.error_rate + now.predecessor_command
""")
    return f"{folder}/law.py:Failing"


def summary(scenario, runs=1, twins=False):
    return simulate(prepare(scenario), runs, Crew(workers=1), twins=twins)


def responder_and_groups(scenario):
    experiment = small_signals(prepare(scenario))
    return Responder(experiment, 6, Crew(1)), groups_of(experiment)


def min_headway(scenario):
    return smallest_headway(*responder_and_groups(scenario))


def peak_gain(scenario):
    """The highest of any follower."""
    responder, groups = responder_and_groups(scenario)
    found = zip(groups, responder.respond(groups, finely=True), strict=True)
    return max(each[place].peak[0] for group, each in found for place in group.places)


def trajectories(scenario, runs=(0,)):
    experiment = prepare(scenario)
    return side_by_side([joined(list(Platoon(experiment, run))) for run in runs])


def side_by_side(runs):
    """Arrays are shaped (steps, cars, runs). The gap and its error leave out the leader."""
    whole = runs[0]._make([*runs[0][:2], *np.stack([run[2:] for run in runs], axis=-1)])
    return whole._replace(gap=whole.gap[:, 1:], spacing_error=whole.spacing_error[:, 1:])


def step(plant, commands):
    """Take one step with these commands. Returns the step that was left."""
    for car, command in zip(plant.cars, commands, strict=True):
        car.command = float(command)
    frame = snapshot(plant)
    plant.advance()
    return frame


def beacon(sequence, stamp, commands, lag=0.1, delay=0.2, target=0, settling=0, sender=2):
    return Beacon(sequence, stamp, vec[float](commands), lag, delay, target, settling, sender)


def executable(name):
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    return next(it for prefix in prefixes if (it := Path(prefix, "lib/cacc_ros", name)).exists())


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
