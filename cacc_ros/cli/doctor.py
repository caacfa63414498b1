"""`cacc doctor`."""

import json
from argparse import Namespace

from cacc_ros.cli.console import say
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.running.environment import check_installation
from cacc_ros.nodes.running.graph import CarOptions, namespace
from cacc_ros.settings.declaration import declarations


def main(arguments: Namespace) -> None:
    """Check a live car."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    index = declarations(CarOptions)["index"].check("--index", arguments.index)
    check_installation()
    from cacc_ros.nodes.car.doctor import examine

    say(f"Listening to {namespace(index)} for {arguments.seconds} s. Roll the car forward by hand.")
    findings = examine(scenario, index, arguments.seconds)
    faults = sum(bool(it.remedy) for it in findings)
    if arguments.json:
        print(json.dumps({"ok": not faults, "findings": [it._asdict() for it in findings]}))
        return
    for topic, observed, remedy in findings:
        print(
            f"FIX  {topic} {observed}\n     -> {remedy}" if remedy else f"ok   {topic} {observed}"
        )
    print(f"\n{faults} to fix." if faults else "\nAll is well.")
