"""`f1tenth` behind a real scale car, beside the cars that followed it.

python benchmarks/scale_cars.py
"""

import sys
import tempfile
from pathlib import Path

from common import DATA, print_table, summary

# isort: split
import numpy as np

MOVING = 10  # s; before that the recorded cars stand closer than they are meant to


def row(headway: float | None) -> list[str]:
    assert DATA
    log = np.genfromtxt(DATA / "scale_cars/iser_lfbk_0_0-10k.csv", delimiter=",", names=True)
    leader, *followers = (log[log["veh_ind"] == car] for car in range(4))
    if headway is None:
        errors = [abs(it["dist_err"][it["time"] > MOVING]).max() for it in followers]
        return ["Recorded", "1 m", *(f"{it:.2f} m" for it in errors)]
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "leader.csv")
        np.savetxt(trace, np.column_stack([leader["time"], leader["ego_speed"]]), delimiter=",")
        result = summary("f1tenth", f"leader.file={trace} controller.headway={headway}", 50)
    collided = f", {result.collisions} runs collided" if result.collisions else ""
    errors = result.max_spacing_errors
    return [f"`f1tenth`{collided}", f"0.5 m + {headway:g} s", *(f"{it:.2f} m" for it in errors)]


if __name__ == "__main__":
    if not DATA:
        sys.exit("set CACC_FIELD_DATA")
    print_table(["Cars", "Desired gap", "Follower 1", "2", "3"], row, [None, 0.5, 0.2])
