"""The paper's claims, measured: python benchmarks/paper.py"""

import itertools
import time

from common import print_table, summary

# isort: split
import numpy as np

from cacc_ros.control.design import nominal_design, switching_design
from cacc_ros.control.model import lift
from cacc_ros.control.switching import exact_gains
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


def spread_of_the_error(exact: bool) -> float:
    """Its largest standard deviation, for one follower that knows the true history of nu."""
    scenario = load_scenario("paper")
    design, leader = nominal_design(scenario), np.repeat([1.0, 0.0], [1700, 1300])
    A, B, E = model = lift(design.model, 20)
    gains = itertools.repeat(switching_design(scenario))
    schedule = exact_gains(model, design.lifted, 0.8, leader) if exact else gains
    x, rng, spread = np.zeros((2000, len(A))), np.random.default_rng(0), 0.0
    for (F1, F2, L), nu in zip(schedule, leader, strict=False):
        xi = np.where(rng.random(len(x)) >= 0.8, x @ F1 + L * nu, x @ F2)
        x = x @ A.T + np.outer(xi, B) + E * nu
        spread = max(spread, x[:, 0].std())
    return spread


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
    approximate, exact = (1000 * spread_of_the_error(it) for it in (False, True))
    print(f"\nSpread of the error: {approximate:.2f} mm with the approximate F1, {exact:.2f} exact")
    times = design_times()
    print(f"1000 random designs: median {np.median(times):.1f} ms, slowest {max(times):.1f} ms")
