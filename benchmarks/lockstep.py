"""Speed and memory of 14 followers in lockstep, in a short run and one four times as long.

python benchmarks/lockstep.py [scenario]
"""

import sys
import tempfile

from cost import cost


def main(scenario: str = "paper") -> None:
    for duration in (40, 160):
        with tempfile.TemporaryDirectory() as out:
            changes = f"--set=followers=14 --set=duration={duration}"
            seconds, memory = cost(f"run {scenario} --out={out} {changes}")
        print(f"{duration:4d} s simulated: {duration / seconds:.2f} of real time, {memory:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
