"""One run beside SUMO's: python benchmarks/speed.py

It needs `pip install '.[benchmarks]'`.
"""

import statistics
import tempfile
import time
from pathlib import Path

from common import NOISY, summary
from sumo_platoon import FOLLOWERS, SPEED, STEP, vehicle_steps_per_cpu_second

from cacc_ros.installation import version_text

ROUNDS, SECONDS = 15, 200
PREDICTIVE = f"controller.type=predictive {NOISY}"
OWN = """
import cacc_ros
class Own(cacc_ros.Law):
    def command(self, now):
        return 0.5 * now.error + 1.5 * now.error_rate + 0.5 * now.predecessor_command
"""


def cases(folder: Path) -> dict[str, str]:
    """Changes to `paper`. What SUMO's leader does, and a user's law, go into `folder`."""
    legs = range(SECONDS // 10 + 1)
    (folder / "drive.csv").write_text(
        "".join(f"{10 * it},{SPEED + 10 * (it % 2)}\n" for it in legs)
    )
    (folder / "own.py").write_text(OWN)
    same = f"leader.file={folder}/drive.csv duration={SECONDS}"
    return {
        f"`switching`, SUMO's drive of {SECONDS} s": same,
        "`switching`, the 40 s of `paper`": "",
        "`predictive`, noisy sensors, SUMO's drive": f"{same} {PREDICTIVE}",
        "`predictive`, noisy sensors, the 40 s of `paper`": PREDICTIVE,
        "A user's law, noisy sensors, SUMO's drive": f"{same} {NOISY} controller.headway=1 "
        f"controller.type={folder}/own.py:Own",
    }


def ours(changes: str) -> float:
    """One run is timed, from reading the scenario to the summary. Twins would be further runs."""
    began = time.process_time()
    steps = (FOLLOWERS + 1) * summary("paper", changes, 1).duration / STEP
    return steps / (time.process_time() - began)


def compare(name: str, changes: str) -> None:
    # In turns, so that both meet the same load.
    pairs = [(ours(changes), vehicle_steps_per_cpu_second(SECONDS)) for _ in range(ROUNDS)]
    low, median, high = statistics.quantiles([own / peer for own, peer in pairs])
    own, peer = (statistics.median(it) / 1e6 for it in zip(*pairs, strict=True))
    print(f"| {name} | {own:.2f} M | {peer:.2f} M | {median:.2f} ({low:.2f} to {high:.2f}) |")


if __name__ == "__main__":
    print(version_text(), "| One run | Ours | SUMO's | Ratio |", "|---" * 4 + "|", sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(Path(folder)).items():
            compare(*case)
