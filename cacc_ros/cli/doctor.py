"""`cacc doctor`."""

import json
from argparse import Namespace

from cacc_ros.cli.console import say
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.running.environment import check_installation
from cacc_ros.nodes.running.graph import CarOptions, namespace
from cacc_ros.settings.declaration import declarations

# For how many seconds it listens, and what the user must do meanwhile.
_STRAIGHT = 4, "Roll the car forward by hand."
_ON_TRAIL = (
    15,
    "Roll or drive the car 2 m straight forward, towards a corner of the room. Then turn it to and "
    "fro by about 30 degrees, once a second, and keep it level.",
)


def main(arguments: Namespace) -> None:
    """Check a live car."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    index = declarations(CarOptions)["index"].check("--index", arguments.index)
    check_installation()
    from cacc_ros.nodes.car.doctor import examine

    seconds, task = _ON_TRAIL if scenario.on_trail else _STRAIGHT
    seconds = arguments.seconds or seconds
    say(f"Listening to {namespace(index)} for {seconds} s. {task}")
    findings = examine(scenario, index, seconds)
    faults = sum(bool(it.remedy) for it in findings)
    if arguments.json:
        print(json.dumps({"ok": not faults, "findings": [it._asdict() for it in findings]}))
        return
    for topic, observed, remedy in findings:
        print(
            f"FIX  {topic} {observed}\n     -> {remedy}" if remedy else f"ok   {topic} {observed}"
        )
    print(f"\n{faults} to fix." if faults else "\nAll is well.")
