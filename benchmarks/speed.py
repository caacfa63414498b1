"""Batches beside SUMO, and times from the shell: python benchmarks/speed.py

It needs `pip install '.[benchmarks]'`.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import NOISY, summary
from sumo_platoon import FOLLOWERS, SPEED, STEP, vehicle_steps_per_cpu_second

ROUNDS, SECONDS = 3, 200
PREDICTIVE = f"controller.type=predictive {NOISY}"


def batches(drive: Path) -> dict[str, tuple[str, int]]:
    """Changes to `paper`, and runs. `drive` is filled with what SUMO's leader does."""
    drive.write_text(
        "".join(f"{10 * leg},{SPEED + 10 * (leg % 2)}\n" for leg in range(SECONDS // 10 + 1))
    )
    same = f"leader.file={drive} duration={SECONDS}"
    return {
        f"`switching`, SUMO's drive of {SECONDS} s": (same, 1500),
        "`switching`, the 40 s of `paper`": ("", 1500),
        "`switching`, the same in a small batch": ("", 400),
        "`predictive`, noisy sensors, SUMO's drive": (f"{same} {PREDICTIVE}", 600),
        "`predictive`, noisy sensors, the 40 s of `paper`": (PREDICTIVE, 600),
    }


def ours(changes: str, runs: int) -> float:
    """Everything is timed, from reading the scenario to the summary."""
    began = time.process_time()
    steps = runs * (FOLLOWERS + 1) * summary("paper", changes, runs).duration / STEP
    return steps / (time.process_time() - began)


def from_the_shell(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "cacc_ros", *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def compare(name: str, changes: str, runs: int) -> None:
    # In turns, so that both meet the same load.
    pairs = [(ours(changes, runs), vehicle_steps_per_cpu_second(2000)) for _ in range(ROUNDS)]
    ratios = [own / peer for own, peer in pairs]
    own, peer = (statistics.median(it) / 1e6 for it in zip(*pairs, strict=True))
    spread = f"{statistics.median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
    print(f"| {name} | {runs} | {own:.2f} M | {peer:.2f} M | {spread} |", flush=True)


if __name__ == "__main__":
    print("| Batch | Runs | Ours | SUMO's | Ratio |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, case in batches(Path(folder, "drive.csv")).items():
            compare(name, *case)
    for arguments in ("simulate", "paper"), ("--help",):
        median = statistics.median(from_the_shell(*arguments) for _ in range(ROUNDS))
        print(f"cacc {' '.join(arguments)}: {median:.2f} s")
