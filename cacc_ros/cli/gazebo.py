"""`cacc gazebo`, and what `cacc run --plant gazebo` prepares."""

import os
from argparse import Namespace

from cacc_ros.cli import console
from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare, reviewed
from cacc_ros.files.results.folder import write_new
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.adaptation import adapted, refuse_a_track
from cacc_ros.gazebo.installation.base import Installation
from cacc_ros.gazebo.installation.choice import find_current, find_gazebo, set_up, with_plugin
from cacc_ros.gazebo.video import check_video
from cacc_ros.gazebo.world.files import bridge_config, world_sdf
from cacc_ros.nodes.running.graph import GazeboOptions, NodeSpec, gazebo_graph
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment


def main(arguments: Namespace) -> None:
    """Set up a Gazebo, or write the files for one that runs on its stock systems."""
    if arguments.action == "setup":
        gazebo = set_up(arguments.classic or bool(arguments.mirror), arguments.mirror, console.say)
        print(f"{gazebo.name} is ready in {gazebo.root}")
        return
    experiment = prepare(load_scenario(arguments.scenario, arguments.set))
    refuse_a_track(experiment.scenario, "the world of cacc gazebo world")
    scenario = adapted(experiment)
    files = {
        "platoon.sdf": world_sdf(experiment, scenario, "stock"),
        "bridge.yaml": bridge_config(scenario),
    }
    write_new(arguments.out, {name: text.encode() for name, text in files.items()})
    print(f"Saved {' and '.join(files)} in {arguments.out}")


def in_gazebo(experiment: Experiment, arguments: Namespace) -> tuple[list[NodeSpec], str]:
    """The nodes of a run, and the name of its simulator."""
    scenario = adapted(experiment)
    if arguments.ros_gz or arguments.classic:
        refuse_a_track(
            scenario, "the world of " + ("--ros-gz" if arguments.ros_gz else "--classic")
        )
    name = "gz-sim through ros_gz_bridge" if arguments.ros_gz else _ready(scenario, arguments).name
    new = [it for it in reviewed(scenario).remarks if it not in experiment.remarks]
    console.warn([f"in Gazebo, {it.text}" for it in new if it.is_warning])
    options = GazeboOptions(
        paced=arguments.realtime or arguments.gui,
        classic=arguments.classic,
        gui=arguments.gui,
        video=arguments.video and arguments.video.absolute(),
        ros_gz=arguments.ros_gz,
    )
    return gazebo_graph(scenario, options), name


def _ready(scenario: Scenario, arguments: Namespace) -> Installation:
    watching = "--gui" if arguments.gui else "--video" if arguments.video else ""
    if watching and arguments.classic:
        raise InputError(f"{watching} needs Gazebo Harmonic or later, so leave out --classic")
    if arguments.gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("Gazebo's window needs a screen, but DISPLAY is unset. --video needs none")
    purpose = watching or "a track" * scenario.track.is_set
    gazebo = find_current(purpose) if purpose else find_gazebo(arguments.classic)
    if arguments.video:
        check_video(arguments.video, gazebo)
    return with_plugin(gazebo, console.say)
