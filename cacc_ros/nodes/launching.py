"""The node graph as `launch_ros` actions, for the files in launch/."""

import os
import shlex
from collections.abc import Callable
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cacc_ros.files.experiments import reviewed
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.running.environment import PrivateNetwork
from cacc_ros.nodes.running.graph import (
    NodeSpec,
    VehicleOptions,
    car_nodes,
    platoon_graph,
)
from cacc_ros.settings.declaration import declarations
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
    source, changes = asked_platoon(context)
    experiment = reviewed(load_scenario(source or None, changes))  # refused here, not by each node
    graph = platoon_graph(experiment.scenario, is_set(context, "realtime"))
    return [GroupAction(_simulation(experiment, graph))]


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
    engaged, relayed = is_set(context, "engaged"), is_set(context, "relayed")
    source, changes = asked_scenario(context)
    specs = car_nodes(load_scenario(source or None, changes), car_index(context), engaged, relayed)
    for spec in specs:
        spec.parameters["use_sim_time"] = is_set(context, "use_sim_time")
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
    return [
        *(LogInfo(msg="warning: " * it.is_warning + it.text) for it in experiment.remarks),
        LogInfo(msg=f"Simulating with ROS_DOMAIN_ID={network.domain}"),
        on_shutdown(network.close),
        *onto(network),
        *(_node(spec, on_exit=end_with(spec.full_name)) for spec in graph),
    ]


def onto(network: PrivateNetwork) -> list[Any]:
    """The actions that put the rest of their `GroupAction` on this network."""
    environment = network.environment()
    return [
        *(UnsetEnvironmentVariable(key) for key in os.environ.keys() - environment.keys()),
        *(SetEnvironmentVariable(*item) for item in environment.items() - os.environ.items()),
    ]


def on_shutdown(action: Callable[[], None]) -> Any:
    """The launch action that has `action` done at the end."""
    return RegisterEventHandler(
        OnShutdown(on_shutdown=[OpaqueFunction(function=lambda _: action())])
    )


def asked_scenario(context: LaunchContext) -> tuple[str, list[str]]:
    """The scenario's file or name, and the changes to it."""
    arguments = context.launch_configurations
    source = os.path.expanduser(arguments["scenario"])  # noqa: PTH111, as no shell does after :=
    return source, shlex.split(arguments["set"])


def asked_platoon(context: LaunchContext) -> tuple[str, list[str]]:
    """Likewise, with the number of followers."""
    (source, changes), followers = (
        asked_scenario(context),
        context.launch_configurations["followers"],
    )
    return source, changes + [f"followers={followers}"] * bool(followers)


def is_set(context: LaunchContext, name: str) -> bool:
    """Of a `flag`."""
    return bool(context.launch_configurations[name].lower() == "true")


def end_with(name: str) -> Any:
    """An `on_exit` that ends the whole launch."""

    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        return [] if context.is_shutdown else [Shutdown(reason=f"{name} ended")]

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
