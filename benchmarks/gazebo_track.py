"""Three followers lap tracks in Gazebo and built in: python benchmarks/gazebo_track.py

With CACC_FIELD_DATA, they also lap its maps. It takes about a quarter of an hour.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import DATA, HERE

from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario

LAPS = {
    "`f1tenth_track`, 2 m/s": ("f1tenth_track", []),
    "`f1tenth_track`, 3 m/s": ("f1tenth_track", ["leader.speed=3"]),
    "`turtlebot_track`": ("turtlebot_track", []),
}
for name in ("berlin", "levine", "JFR_racingv6", "tb3_world") if DATA else ():
    folder = Path(str(DATA), "maps").absolute() / name
    files = [f"track.map={next(folder.glob('*.yaml'))}", f"track.line={folder / 'line.csv'}"]
    if name == "tb3_world":
        LAPS[f"TurtleBots on `{name}`"] = "turtlebot_track", files
    else:
        LAPS[f"`{name}`, 3 m/s"] = "f1tenth_track", [*files, "leader.speed=3"]


def lap(changes: list[str], *words: str) -> Any:
    command = [sys.executable, "-m", "cacc_ros", *words, "--json"]
    command += [f"--set={it}" for it in ("followers=3", "track.laps=1", *changes)]
    return json.loads(subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE).stdout)


def deviations(summary: Any) -> str:
    return ", ".join(f"{it:.3f}" for it in summary["max_lateral_errors"])


if __name__ == "__main__":
    print("| Track | Lap | Driven | In Gazebo | Built in | Spacing error | Contacts |")
    print("|---" * 7 + "|")
    for name, (scenario, changes) in LAPS.items():
        with tempfile.TemporaryDirectory() as out:
            its = lap(changes, "run", scenario, "--plant=gazebo", f"--out={out}")
            rows = np.genfromtxt(f"{out}/trajectories.csv", delimiter=",", names=True)
        driven = np.ptp(rows["position"][rows["vehicle"] == 3])  # by the last car
        track, ours = (
            prepare(load_scenario(scenario, changes)).track,
            lap(changes, "simulate", scenario),
        )
        contacts = its["collisions"] + its["wall_contacts"]
        assert track
        print(
            f"| {name} | {track.lap.length:.1f} | {driven:.1f} | {deviations(its)} "
            f"| {deviations(ours)} | {its['max_spacing_error']:.3f} | {contacts} |",
            flush=True,
        )
