"""How closely followers keep to the leader's path on the public maps, and what that costs.

python benchmarks/tracks.py [laps] [trouble] [speed] [scan]
"""

import subprocess
import sys
import time

from common import DATA, HERE, print_table

# isort: split
import numpy as np

sys.path.append(str(HERE.parent / "test"))
from on_track import COMBINED, SILENCES, Drive, narrowed, on_map

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.control.steering.pilot import Pilot
from cacc_ros.native import COMPILED
from cacc_ros.sim.track.platoon import TrackPlatoon

MAPS, SEEDS = ("JFR_racingv6", "berlin", "levine"), 10
TROUBLES = {
    "Combined errors": COMBINED,
    "The same, with no self-calibration": f"{COMBINED} steering.self_calibration=false",
    "1 s of silence in every 7": SILENCES,
    "No radio": "link.loss=1",
}


def figures(cases: list[tuple[str, str]], width: float = 0.0) -> list[str]:
    """Each case is a map, and changes to the scenario."""
    rows = []
    for name, changes in cases:
        experiment = on_map(DATA, name, f"followers=4 track.laps=2 {changes}")
        experiment = narrowed(experiment, width) if width else experiment
        for seed in range(SEEDS):
            drive = Drive(experiment._replace(scenario=experiment.scenario.changed({"seed": seed})))
            lapped = drive.driven.min() > 1.95 * experiment.track.lap.length
            rows.append([*drive.summary.max_lateral_errors, drive.gap_error, drive.touched, lapped])
    *errors, gaps, touched, lapped = np.array(rows).T
    return [
        ", ".join(f"{100 * it:.0f}" for it in np.median(errors, axis=1)) + " cm",
        *(f"{100 * np.max(it):.1f} cm" for it in (errors, gaps)),
        *(f"{it.sum():.0f} of {len(rows)}" for it in (touched, lapped)),
    ]


def lap_row(case: tuple[str, float]) -> list[str]:
    name, speed = case
    return [f"`{name}`", f"{speed:g} m/s", *figures([(name, f"leader.speed={speed}")])]


def trouble_row(case: tuple[str, float]) -> list[str]:
    trouble, width = case
    cases = [(it, f"leader.speed=3 {TROUBLES[trouble]}") for it in MAPS[: 1 if width else None]]
    return [trouble, f"{width:g} m wide" if width else "All three", *figures(cases, width)]


def speed() -> None:
    for name in MAPS:
        experiment, began = on_map(DATA, name, "leader.speed=3"), time.process_time()
        duration = simulate(experiment, 1, Crew(workers=1)).duration
        print(
            f"{name}: five cars at {duration / (time.process_time() - began):.1f} times real time"
        )


def scan() -> None:
    """A follower's whole work on the uncompiled core, from the ranges to both commands."""
    if COMPILED and sys.argv[0] == "-c":
        sys.exit("the checkout holds a compiled core, so the uncompiled one cannot be timed")
    if COMPILED:
        script = f"import sys; sys.path[:0] = [{str(HERE)!r}]; import tracks; tracks.scan()"
        subprocess.run([sys.executable, "-c", script], cwd=HERE.parent, check=True)
        return
    experiment, spent = on_map(DATA, MAPS[0], "leader.speed=3 followers=1"), {}

    def timed(call):
        def timed_call(*arguments):
            began, result = time.process_time(), call(*arguments)
            period = int(platoon.plant.straight.step * 0.8)  # four scans in five steps
            spent[period] = spent.get(period, 0) + time.process_time() - began
            return result

        return timed_call

    platoon = TrackPlatoon(experiment)
    follower: Pilot = platoon.pilots[1]
    for name in "observe", "step", "receive":
        setattr(follower, name, timed(getattr(follower, name)))
    platoon._readers[1].read = timed(platoon._readers[1].read)
    list(platoon)
    shares = np.array(list(spent.values())) * experiment.scenario.sensors.radar_rate
    mean, most = shares.mean(), np.percentile(shares, 99)
    print(f"Of a scan's period: {mean:.1%}, and {most:.1%} at the 99th percentile")


if __name__ == "__main__":
    if not DATA:
        sys.exit("set CACC_FIELD_DATA")
    parts = sys.argv[1:] or ["laps", "trouble", "speed", "scan"]
    columns = ["Followers 1 to 4", "Worst", "Gap error", "Touched", "Finished"]
    if "laps" in parts:
        cases = [*((name, it) for name in MAPS for it in (1, 2, 3)), ("tb3_world", 0.18)]
        print_table(["Map", "Top speed", *columns], lap_row, cases)
    if "trouble" in parts:
        cases = [(it, width) for width in (0.0, 0.9) for it in TROUBLES]
        print_table(["Trouble", "Maps", *columns], trouble_row, cases)
    for part in speed, scan:
        if part.__name__ in parts:
            part()
