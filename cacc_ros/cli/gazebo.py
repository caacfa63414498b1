"""`cacc gazebo`."""

from argparse import Namespace

from cacc_ros.files.experiments import prepare
from cacc_ros.files.results.folder import write_new
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.installation import Installation, set_up
from cacc_ros.gazebo.world import adapted, bridge_config, world_sdf


def main(arguments: Namespace) -> None:
    """Set up Gazebo Classic, or write the files for current Gazebo."""
    if arguments.action == "setup":
        tree = set_up(arguments.mirror)
        Installation().plugin()
        print(f"Gazebo Classic is ready in {tree}")
        return
    scenario = adapted(prepare(load_scenario(arguments.scenario, arguments.set)))
    files = {
        "platoon.sdf": world_sdf(scenario, classic=False),
        "bridge.yaml": bridge_config(scenario),
    }
    write_new(arguments.out, {name: text.encode() for name, text in files.items()})
    print(f"Saved {' and '.join(files)} in {arguments.out}")
