"""Time and memory at ten times the size: python benchmarks/scaling.py"""

import tempfile
from pathlib import Path

from common import NOISY
from cost import cost

PREDICTIVE = " ".join(f"--set={it}" for it in f"controller.type=predictive {NOISY}".split())
# What grows, its smaller size, and the arguments of `cacc simulate`.
CASES = [
    ("Runs", 1000, "paper --runs={}"),
    ("Followers, in 20 runs", 100, "paper --runs=20 --set=duration=40 --set=followers={}"),
    (
        "Followers with `predictive`, in 20 runs",
        100,
        f"paper --runs=20 --set=duration=40 {PREDICTIVE} --set=followers={{}}",
    ),
    ("Seconds, in 200 runs", 40, "paper --runs=200 --set=duration={}"),
    ("Rows of a speed trace", 100_000, "paper --set=duration=1 --set=leader.file=TRACE{}"),
]


def jobs(folder: str) -> dict[str, str]:
    """The arguments of each case at each size. The traces that they need go into `folder`."""
    for rows in 100_000, 1_000_000:
        with Path(folder, str(rows)).open("w") as trace:
            trace.writelines(f"{row / 100},{10 + row / rows}\n" for row in range(rows))
    return {
        f"{name}: {it:,}": f"simulate {arguments.format(it)}".replace("TRACE", f"{folder}/")
        for name, size, arguments in CASES
        for it in (size, 10 * size)
    }


if __name__ == "__main__":
    print("| Job | Time | Memory |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in jobs(folder).items():
            seconds, memory = cost(arguments)
            print(f"| {name} | {seconds:.1f} s | {memory:.0f} MB |", flush=True)
