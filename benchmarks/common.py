"""What the benchmarks of control quality share."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.stability.groups import Group, groups_of, small_signals
from cacc_ros.analysis.stability.responder import Responder
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.settings.defaults import ANALYSIS_RUNS

HERE = Path(__file__).parent  # to run `cacc` in: the checkout's root would hide the compiled core
NOISY = (
    "sensors.radar_rate=20 sensors.range_noise=0.1 sensors.range_rate_noise=0.1 "
    "sensors.speed_noise=0.05 sensors.accel_noise=0.02 controller.observer=kalman"
)
LINKS = {
    "100 Hz, 90% lost, ideal sensors": "link.loss=0.9",
    "100 Hz, 95% lost, ideal sensors": "link.loss=0.95",
    "100 Hz, 80% lost": NOISY,
    "10 Hz, 20% lost": f"{NOISY} link.rate=10 link.loss=0.2",
    "10 Hz, 20% lost in bursts of 5": f"{NOISY} link.rate=10 link.loss=0.2 link.burst=5",
    "None": f"{NOISY} link.loss=1",
}
DATA = Path(os.environ["CACC_FIELD_DATA"]) if os.environ.get("CACC_FIELD_DATA") else None
if DATA:  # link.loss is what `switching` is designed for
    LINKS["C-V2X trace"] = (
        f"{NOISY} link.rate=10 link.loss=0.2 link.file={DATA}/radio/cv2x_inner_lane.csv"
    )
    LINKS["5G trace"] = (
        f"{NOISY} link.rate=18 link.loss=0 link.file={DATA}/radio/south_n8_v10_04.txt"
    )


def summary(scenario: str, changes: str, runs: int, twins: bool = False) -> Summary:
    """On one core."""
    return simulate(
        prepare(load_scenario(scenario, changes.split())), runs, Crew(workers=1), twins=twins
    )


def measurable(scenario: str, changes: str) -> tuple[Responder, list[Group]]:
    """What the functions of the analysis take, on one core."""
    experiment = small_signals(prepare(load_scenario(scenario, changes.split())))
    return Responder(experiment, ANALYSIS_RUNS, Crew(workers=1)), groups_of(experiment)


def smallest(grid: Sequence[float], passes: Callable[[float], bool]) -> str:
    """Strides up the grid to a value that passes, then bisects."""
    failed, at = -1, 0
    while not passes(grid[at]):
        if at == len(grid) - 1:
            return f"> {grid[-1]:g}"
        failed, at = at, min(2 * at + 3, len(grid) - 1)
    while at - failed > 1:
        middle = (failed + at) // 2
        failed, at = (failed, middle) if passes(grid[middle]) else (middle, at)
    return f"{'≤ ' if at == 0 else ''}{grid[at]:g}"


def print_table(
    header: Sequence[str], row: Callable[..., Sequence[str]], cases: Iterable[Any]
) -> None:
    """Print Markdown, with the rows worked out on all cores."""
    print("", "| " + " | ".join(header) + " |", "|---" * len(header) + "|", sep="\n", flush=True)
    with ProcessPoolExecutor() as pool:
        for cells in pool.map(row, cases):
            print("| " + " | ".join(cells) + " |", flush=True)
