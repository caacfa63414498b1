"""What a `cacc` command costs, from the shell."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
from common import HERE


def cost(arguments: str, python: str = sys.executable) -> tuple[float, float]:
    """Seconds on the wall clock, and the peak memory of all its processes together, in MB.

    Memory is the proportional set size, which counts a shared library once.
    """
    command = [python, "-m", "cacc_ros", *arguments.split()]
    began, peak = time.monotonic(), 0
    job = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=HERE)
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(it.memory_full_info().pss for it in (job, *job.children(True))))
        with suppress(psutil.TimeoutExpired):
            if job.wait(0.2):
                raise RuntimeError(f"{command} failed")
            return time.monotonic() - began, peak / 1e6
