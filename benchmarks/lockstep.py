"""Speed and memory of 14 followers in lockstep, in a short run and one four times as long.

python benchmarks/lockstep.py [scenario]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil
from common import HERE


def measure(scenario: str, duration: float) -> tuple[float, float]:
    """Seconds from the shell, and the peak of all processes' resident memory together, in MB."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "cacc_ros", "run", scenario, "--json", "--out", out]
        command += ["--set=followers=14", f"--set=duration={duration}"]
        began, peak = time.monotonic(), 0
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, cwd=HERE)
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(it.memory_info().rss for it in (run, *run.children())))
            time.sleep(0.25)
    if run.returncode:
        sys.exit(run.returncode)
    return time.monotonic() - began, peak / 1e6


def main(scenario: str = "paper") -> None:
    for duration in (40, 160):
        seconds, memory = measure(scenario, duration)
        print(f"{duration:4d} s simulated: {duration / seconds:.2f} of real time, {memory:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
