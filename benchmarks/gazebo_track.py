"""Three followers lap tracks in Gazebo and built in: python benchmarks/gazebo_track.py

With CACC_FIELD_DATA, they also lap its maps. It takes about a quarter of an hour.
"""

import json
import subprocess
import sys
import time
from typing import Any

from common import DATA, HERE

LAPS = {
    "`f1tenth_track`, 2 m/s": ("f1tenth_track", []),
    "`f1tenth_track`, 3 m/s": ("f1tenth_track", ["leader.speed=3"]),
    "`turtlebot_track`": ("turtlebot_track", []),
}
for name in ("berlin", "levine", "JFR_racingv6", "tb3_world") if DATA else ():
    folder = HERE / str(DATA) / "maps" / name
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
    print("| Track | In Gazebo, m | Built in, m | Spacing error, m | Contacts | Took, s |")
    print("|---" * 6 + "|")
    for name, (scenario, changes) in LAPS.items():
        began = time.monotonic()
        its = lap(changes, "run", scenario, "--plant=gazebo")
        took, ours = time.monotonic() - began, lap(changes, "simulate", scenario)
        row = name, deviations(its), deviations(ours), f"{its['max_spacing_error']:.3f}"
        contacts = its["collisions"] + its["wall_contacts"]
        print("", *row, contacts, f"{took:.0f}", "", sep=" | ", flush=True)
