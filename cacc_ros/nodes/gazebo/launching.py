"""The actions of gazebo.launch.py. `cacc run` holds the nodes, so it waits, ends and saves."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from ament_index_python.packages import (
    get_package_prefix,
    get_package_share_directory,
    get_packages_with_prefixes,
)
from launch import LaunchContext
from launch.actions import (
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from cacc_ros.errors import InputError
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.adaptation import adapted, refuse_a_track
from cacc_ros.gazebo.world.files import bridge_config, world_sdf
from cacc_ros.nodes.launching import asked_platoon, end_with, is_set, on_shutdown, onto
from cacc_ros.nodes.running.environment import PrivateNetwork
from cacc_ros.sim.experiment import Experiment


def gazebo_actions(context: LaunchContext) -> list[Any]:
    """Through ros_gz_bridge if that is installed and the road is straight, or else our own."""
    arguments, (source, changes) = context.launch_configurations, asked_platoon(context)
    experiment, headless = prepare(load_scenario(source, changes)), is_set(context, "headless")
    run = [f"{get_package_prefix('cacc_ros')}/bin/cacc", "run", source, "--plant=gazebo"]
    run += [f"--set={it}" for it in changes]
    if arguments["out"]:
        run += [f"--out={Path(arguments['out']).expanduser()}"]

    lacking = sorted({"ros_gz_sim", "ros_gz_bridge"} - get_packages_with_prefixes().keys())
    if arguments["bridge"] == "ros_gz":
        refuse_a_track(experiment.scenario, "the world of bridge:=ros_gz")
        if lacking:
            raise InputError(f"bridge:=ros_gz needs the package {lacking[0]}")
    if lacking or experiment.track or arguments["bridge"] == "own":
        actions, run = [], run + ["--gui"] * (not headless)
    else:
        actions, run = _ros_gz(experiment, headless), [*run, "--ros-gz"]
    cacc = ExecuteProcess(cmd=run, name="cacc", output="screen", on_exit=end_with("the run"))
    return [GroupAction([*actions, cacc])]


def _ros_gz(experiment: Experiment, headless: bool) -> list[Any]:
    scenario = adapted(experiment)
    simulator = Path(get_package_share_directory("ros_gz_sim"), "launch/gz_sim.launch.py")
    folder = tempfile.TemporaryDirectory(prefix="cacc_gazebo_")
    world, topics = Path(folder.name, "platoon.sdf"), Path(folder.name, "bridge.yaml")
    world.write_text(world_sdf(experiment, scenario, "relayed"))
    topics.write_text(bridge_config(scenario, "relayed"))
    flags = "-r -s --headless-rendering" if headless else "-r"
    with closing(PrivateNetwork()) as network:  # `cacc run` reserves this domain in its turn
        private = onto(network)
    return [
        *private,
        SetEnvironmentVariable("GZ_IP", "127.0.0.1"),
        SetEnvironmentVariable("GZ_PARTITION", world.parent.name),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(simulator)),
            launch_arguments={"gz_args": f"{flags} {world}", "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(topics)}],
            on_exit=end_with("ros_gz_bridge"),
        ),
        on_shutdown(folder.cleanup),
    ]
