"""CPU time and memory at ten times the size: python benchmarks/scaling.py"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import NOISY

PREDICTIVE = " ".join(f"--set={it}" for it in f"controller.type=predictive {NOISY}".split())
# What grows, its smaller size, and the arguments.
CASES = [
    ("Runs", 1000, "paper --runs={}"),
    ("Followers, in 20 runs", 100, "paper --runs=20 --set=duration=40 --set=followers={}"),
    (
        "The same for `predictive`",
        100,
        f"paper --runs=20 --set=duration=40 {PREDICTIVE} --set=followers={{}}",
    ),
    ("Seconds", 40, "paper --runs=200 --set=duration={}"),
    ("Rows of a speed trace", 100_000, "paper --set=duration=1 --set=leader.file=TRACE{}"),
]


def cost(arguments: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes of `cacc simulate`."""
    command = [sys.executable, "-m", "cacc_ros", "simulate", *arguments.split()]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


if __name__ == "__main__":
    print("| Of | From, to | CPU time | Ratio | Peak memory |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for rows in 100_000, 1_000_000:
            with Path(folder, str(rows)).open("w") as trace:
                trace.writelines(f"{row / 100},{10 + row / rows}\n" for row in range(rows))
        for name, size, arguments in CASES:
            arguments = arguments.replace("TRACE", f"{folder}/")
            (time, memory), (more_time, more_memory) = (
                cost(arguments.format(it)) for it in (size, 10 * size)
            )
            print(
                f"| {name} | {size:,}, {10 * size:,} | {time:.1f} s, {more_time:.1f} s "
                f"| {more_time / time:.1f} | {memory:.0f} MB, {more_memory:.0f} MB |",
                flush=True,
            )
