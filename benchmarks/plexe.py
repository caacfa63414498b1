"""Plexe's four laws beside SUMO's own, which libsumo runs: python benchmarks/plexe.py"""

import math
import tempfile
from pathlib import Path

import libsumo
import numpy as np
from common import print_table
from sumo_platoon import STEP, start, tell

import cacc_ros
from cacc_ros.arrays import Array

# Each law's number in SUMO, and its gap at 100 km/h.
SPEED = 27.78
LAWS = {
    "path": (2, 5),
    "ploeg": (4, 2 + 0.5 * SPEED),
    "consensus": (5, 15 + 0.8 * SPEED),
    "flatbed": (6, 5),
}
CARS, SHOWN = range(8), [0, 1, 6]


def in_sumo(law: str, braking: bool) -> tuple[Array, float]:
    """Accelerations, shaped (steps, cars), and the smallest gap."""
    accelerations, positions = [], []
    with tempfile.TemporaryDirectory() as folder:
        start(Path(folder), len(CARS) - 1, SPEED, LAWS[law][1], lag=0.5)
        for car in CARS:
            for key, value in {
                "ccac": LAWS[law][0] if car else 1,
                "ccup": 1,
                "ccvp": car,
                "ccps": len(CARS),
            }.items():
                tell(car, key, value)
        for step in range(round(60 / STEP)):
            time = max(step * STEP - 5, 0)
            tell(0, "ccds", SPEED + (not braking) * 10 / 3.6 * math.sin(0.4 * math.pi * time))
            if braking and time:
                tell(0, "ccfa", "1:-8")
            if step % 10 == 0:
                _send_beacons()
            libsumo.simulationStep()
            accelerations.append([libsumo.vehicle.getAcceleration(str(it)) for it in CARS])
            positions.append([libsumo.vehicle.getLanePosition(str(it)) for it in CARS])
        libsumo.close()
    return np.array(accelerations), float(-np.diff(positions).max() - 4)


def _send_beacons() -> None:
    states = [
        libsumo.vehicle.getParameter(str(it), "carFollowModel.ccsa").split(":") for it in CARS
    ]
    for car in CARS[1:]:
        for key, sender in ("cclsa", 0), ("ccpsa", car - 1):
            v, a, u, x, y, t = states[sender][:6]
            tell(car, key, f"{v}:{a}:{x}:{y}:{t}:{u}")
        for other, (v, a, u, x, y, t, *_) in enumerate(states):
            if other != car:
                tell(car, "ccvd", f"{other}:{v}:{a}:{x}:{y}:{t}:4:{u}:{v}:0:0")


def ratios(accelerations: Array) -> str:
    norms = np.linalg.norm(accelerations[-round(20 / STEP) :], axis=0)
    return ", ".join(f"{it:.3f}" for it in (norms[1:] / norms[:-1])[SHOWN])


def row(law: str) -> list[str]:
    sinusoid, braking = (
        cacc_ros.simulate(cacc_ros.load(f"plexe_{it}", {"controller.type": law}), workers=1)
        for it in ("sinusoid", "braking")
    )
    ours, theirs = ratios(sinusoid.trajectories.acceleration), ratios(in_sumo(law, False)[0])
    bare = cacc_ros.simulate(cacc_ros.load(braking.scenario, {"vehicle.max_decel": 50}))
    gaps = braking.summary.min_gap, bare.summary.min_gap, in_sumo(law, True)[1]
    return [f"`{law}`", ours, theirs, *(f"{it:.2f} m" for it in gaps)]


if __name__ == "__main__":
    print_table(
        ["Law", "Ratios here", "In SUMO", "Smallest gap here", "With no guard", "In SUMO"],
        row,
        LAWS,
    )
