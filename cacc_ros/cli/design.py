"""`cacc design`."""

import json
from argparse import Namespace
from typing import Any

import numpy as np

from cacc_ros.cli.console import warn
from cacc_ros.control.design.nominal import HINF_LAWS, nominal_design, switching_design
from cacc_ros.control.review import review
from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import load_scenario


def main(arguments: Namespace) -> None:
    """Print the gains of the scenario's controller."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    warn(review(scenario))
    if scenario.controller.type not in HINF_LAWS:
        own = "controller.type" in scenario.own_laws
        gains_of_its_own = "controller.params" if own else "controller.kp and controller.kd"
        raise InputError(
            f"controller.type {scenario.controller.type} has no H-infinity design, only "
            f"{gains_of_its_own}; choose one of {', '.join(HINF_LAWS)}"
        )
    design = nominal_design(scenario)
    F, L = design.lifted
    switches = scenario.controller.type == "switching"
    F1, F2, L_switched = switching_design(scenario) if switches else (F, F, L)
    gains: dict[str, Any] = {"F": F, "L": L, "F1": F1, "F2": F2, "L_switched": L_switched}
    gains["hinf_norm"] = design.norm()
    if arguments.json:
        print(json.dumps({name: np.asarray(value).tolist() for name, value in gains.items()}))
        return

    rows = [("always", F, L)]
    if switches:
        rows = [("nominal", F, L), ("beacon", F1, L_switched), ("no beacon", F2, 0)]
    print(f"{'gain on':<10}" + "".join(f"{name:>12}" for name in ("x1", "x2", "x3", "nu")))
    for name, on_state, on_nu in rows:
        print(f"{name:<10}" + "".join(f"{gain:12.6f}" for gain in (*on_state[:3], on_nu)))
    print(f"\nThe lifted state has {len(F)} entries; --json prints the gains on all of them.")
    verdict = "string stable" if gains["hinf_norm"] < 1.0001 else "not sure to be string stable"
    print(f"H-infinity norm {gains['hinf_norm']:.7f}: {verdict} without loss or link delay.")
