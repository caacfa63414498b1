"""The paper's claims, measured: python benchmarks/paper.py"""

import time

from common import print_table, summary

# isort: split
import numpy as np

from cacc_ros.control.design.nominal import switching_design
from cacc_ros.files.scenarios import load_scenario

CASES = [
    "link.loss=0",
    "link.loss=0 controller.headway=0.2",
    "link.loss=0.5",
    "link.loss=0.8",
    "link.loss=0.9",
    "link.loss=0.8 sensors.range_noise=1e-4 sensors.range_rate_noise=1e-4",
]


def row(changes: str) -> list[str]:
    switching, hold = (
        summary("paper", f"{changes} controller.type={law}", 400) for law in ("switching", "hold")
    )
    return [
        f"`{changes}`",
        f"{switching.string_stable_fraction:.1%}",
        f"{hold.string_stable_fraction:.1%}",
        f"{max(filter(None, switching.l2_ratios)):.4f}",
        f"{switching.max_spacing_error:.3f} m",
    ]


def design_times() -> list[float]:
    keys = "controller.headway", "vehicle.lag", "vehicle.delay", "controller.rate", "link.loss"
    settings = np.random.default_rng(0).uniform(
        [0.1, 0.02, 0, 10, 0], [3, 1, 0.5, 200, 0.99], (1000, 5)
    )
    paper, times = load_scenario("paper"), []
    for values in settings.tolist():
        scenario = paper.changed(dict(zip(keys, values, strict=True)))
        began = time.process_time()
        switching_design(scenario)
        times.append(1000 * (time.process_time() - began))
    return times


if __name__ == "__main__":
    header = ["Changes", "`switching`", "`hold`", "Largest median ratio", "Spacing error"]
    print_table(header, row, CASES)
    times = design_times()
    print(f"\n1000 random designs: median {np.median(times):.1f} ms, slowest {max(times):.1f} ms")
