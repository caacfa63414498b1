"""Time and memory beside another release, which is installed in an environment of its own.

python benchmarks/release_speed.py OTHER/bin/python [PART_OF_A_NAME]
"""

import sys
import tempfile
from pathlib import Path

import scaling
from common import DATA
from cost import cost

SWEEP = (
    "sweep highway --set=followers=5 --set=leader.profile=ramp --runs=40 --out=OUT "
    "--over=controller.type=predictive,switching,hold,ploeg,dcacc,acc --over=link.loss=0,0.8"
)
PAPER_SWEEP = "sweep paper --over=link.loss=0.6:0.9:0.1 --out=OUT"
JOBS = {
    "`simulate paper`": "simulate paper",
    "`simulate paper`, 400 runs": "simulate paper --runs=400",
    "The same with noisy `predictive`, 600 runs": f"simulate paper --runs=600 {scaling.PREDICTIVE}",
    "`analyze paper`": "analyze paper",
    "`analyze highway`": "analyze highway",
    "A sweep of 12 cells of the map": SWEEP,
    "A sweep of `paper`, 4 cells of 50 runs": PAPER_SWEEP,
    "A sweep of `paper`, 4 cells of 400 runs": f"{PAPER_SWEEP} --runs=400",
    "`run paper`, 10 s in lockstep": "run paper --set=duration=10",
}
if DATA:
    JOBS["`highway` on the EPA highway cycle"] = (
        f"simulate highway --set=leader.file={DATA.resolve()}/cycles/hwfet.csv"
    )


def main(other: str, only: str = "") -> None:
    print(
        "| Job | Time | The other's | Times as fast | Memory | The other's |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in (JOBS | scaling.jobs(folder)).items():
            if only in name:
                (time, memory), (its_time, its_memory) = (
                    cost(arguments.replace("OUT", tempfile.mkdtemp(dir=folder)), python)
                    for python in (sys.executable, str(Path(other).absolute()))
                )
                times = f"{time:.1f} s | {its_time:.1f} s | {its_time / time:.1f}"
                print(f"| {name} | {times} | {memory:.0f} MB | {its_memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
