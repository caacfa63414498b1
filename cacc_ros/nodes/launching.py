"""The node graph as `launch_ros` actions, for the files in launch/."""

import os
import shlex
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cacc_ros.files.experiments import reviewed
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.world import adapted, bridge_config, world_sdf
from cacc_ros.nodes.running.environment import PrivateNetwork
from cacc_ros.nodes.running.graph import (
    NodeSpec,
    VehicleOptions,
    car_nodes,
    gazebo_graph,
    platoon_graph,
)
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment


def scenario_arguments(default: str, meaning: str) -> list[Any]:
    """The launch arguments that choose a scenario and change it."""
    return [
        DeclareLaunchArgument("scenario", default_value=default, description=meaning),
        DeclareLaunchArgument(
            "set", default_value="", description="Changes, as 'link.loss=0.5 seed=3'"
        ),
    ]


def flag(name: str, description: str) -> Any:
    """A launch argument that is false by default."""
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value="false", description=description, choices=choices
    )


def index_argument() -> Any:
    """The launch argument that `car_index` reads."""
    meaning = "Place in the platoon; 0 is the leader"
    return DeclareLaunchArgument("index", default_value="1", description=meaning)


def car_index(context: LaunchContext) -> int:
    """The car's place in the platoon."""
    asked = context.launch_configurations["index"]
    return int(declarations(VehicleOptions)["index"].check("index", asked))


def platoon_arguments(default: str) -> list[Any]:
    """The launch arguments of a simulated platoon."""
    return [
        *scenario_arguments(default, "A YAML file, or a shipped scenario"),
        DeclareLaunchArgument(
            "followers",
            default_value="",
            description="Cars behind the leader; by default the scenario's number",
        ),
    ]


def platoon_actions(context: LaunchContext) -> list[Any]:
    """A simulated platoon on a network of its own. It ends when any of its nodes does."""
    experiment = _experiment(context)
    graph = platoon_graph(experiment.scenario, _is_set(context, "realtime"))
    return [GroupAction(_simulation(experiment, graph))]


def gazebo_actions(context: LaunchContext) -> list[Any]:
    """The same in current Gazebo, with ros_gz_sim and ros_gz_bridge."""
    scenario = adapted(experiment := _experiment(context))
    simulator = Path(get_package_share_directory("ros_gz_sim"), "launch/gz_sim.launch.py")
    folder = tempfile.TemporaryDirectory(prefix="cacc_gazebo_")
    world, topics = Path(folder.name, "platoon.sdf"), Path(folder.name, "bridge.yaml")
    world.write_text(world_sdf(scenario, classic=False))
    topics.write_text(bridge_config(scenario))
    flags = "-r -s --headless-rendering" if _is_set(context, "headless") else "-r"
    actions = [
        SetEnvironmentVariable("GZ_IP", "127.0.0.1"),
        SetEnvironmentVariable("GZ_PARTITION", world.parent.name),
        *_simulation(experiment, gazebo_graph(scenario, classic=False)),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(simulator)),
            launch_arguments={"gz_args": f"{flags} {world}", "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(topics)}],
        ),
        on_shutdown(folder.cleanup),
    ]
    return [GroupAction(actions)]


def car_description(scenario: str) -> LaunchDescription:
    """One car's nodes, on the user's network."""
    meaning = "A YAML file, or a shipped scenario" + ("" if scenario else "; by default a road car")
    return LaunchDescription(
        [
            *scenario_arguments(scenario, meaning),
            index_argument(),
            flag("engaged", "Drive at once, without a call to the engage service"),
            flag("relayed", "Take beacons from v2v/in, and not straight from the car ahead"),
            flag("use_sim_time", "Follow /clock"),
            OpaqueFunction(function=_car_actions),
        ]
    )


def _car_actions(context: LaunchContext) -> list[Any]:
    engaged, relayed = _is_set(context, "engaged"), _is_set(context, "relayed")
    specs = car_nodes(_scenario(context, []), car_index(context), engaged, relayed)
    for spec in specs:
        spec.parameters["use_sim_time"] = _is_set(context, "use_sim_time")
    return [_node(it, on_exit=_revive if it.executable == "drive" else None) for it in specs]


def _revive(event: Any, context: LaunchContext) -> list[Any]:
    """Starts a killed `drive` again, since it left the car with its last command."""
    if event.returncode >= 0 or context.is_shutdown:
        return []
    # As it was started, since the groups that gave it its domain and remappings are over.
    same = {"cmd": event.cmd, "cwd": event.cwd, "env": dict(event.env), "name": "drive"}
    return [ExecuteProcess(**same, output="screen", on_exit=_revive)]


def _simulation(experiment: Experiment, graph: list[NodeSpec]) -> list[Any]:
    """Puts these nodes, and the rest of their `GroupAction`, on a network of their own."""
    network = PrivateNetwork()
    environment = network.environment()
    return [
        *(LogInfo(msg="warning: " * it.is_warning + it.text) for it in experiment.remarks),
        LogInfo(msg=f"Simulating with ROS_DOMAIN_ID={network.domain}"),
        on_shutdown(network.close),
        *(UnsetEnvironmentVariable(key) for key in os.environ.keys() - environment.keys()),
        *(SetEnvironmentVariable(*item) for item in environment.items() - os.environ.items()),
        *(_node(spec, on_exit=_end_with(spec)) for spec in graph),
    ]


def on_shutdown(action: Callable[[], None]) -> Any:
    """The launch action that has `action` done at the end."""
    return RegisterEventHandler(
        OnShutdown(on_shutdown=[OpaqueFunction(function=lambda _: action())])
    )


def _experiment(context: LaunchContext) -> Experiment:
    """A bad file is refused here, and not by every node."""
    followers = context.launch_configurations["followers"]
    return reviewed(_scenario(context, [f"followers={followers}"] if followers else []))


def _scenario(context: LaunchContext, changes: list[str]) -> Scenario:
    arguments = context.launch_configurations
    source = os.path.expanduser(arguments["scenario"])  # noqa: PTH111, as no shell does after :=
    return load_scenario(source or None, shlex.split(arguments["set"]) + changes)


def _is_set(context: LaunchContext, name: str) -> bool:
    return bool(context.launch_configurations[name].lower() == "true")


def _end_with(spec: NodeSpec) -> Any:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        return [] if context.is_shutdown else [Shutdown(reason=f"{spec.full_name} ended")]

    return on_exit


def _node(spec: NodeSpec, **options: Any) -> Any:
    # Left bare, a text such as the column name "1" would be read as YAML once more.
    parameters = {
        key: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for key, value in spec.parameters.items()
    }
    return Node(
        package="cacc_ros",
        executable=spec.executable,
        name=spec.executable,
        namespace=spec.namespace,
        exec_name=spec.full_name.strip("/").removesuffix("/vehicle").replace("/", "_"),
        parameters=[parameters],
        remappings=spec.remappings,
        output="screen",
        **options,
    )
