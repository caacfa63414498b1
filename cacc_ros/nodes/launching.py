"""The node graph as `launch_ros` actions, for the files in launch/."""

import shlex
from typing import Any

from launch import LaunchContext
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cacc_ros.control.review import review
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.nodes.environment import PrivateNetwork
from cacc_ros.nodes.graph import NodeSpec, VehicleOptions, car_node, platoon_graph
from cacc_ros.scenario import Scenario
from cacc_ros.settings import declarations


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


def platoon_actions(context: LaunchContext) -> list[Any]:
    """A simulated platoon on a network of its own. It ends when any of its nodes does."""
    followers = context.launch_configurations["followers"]
    scenario = _scenario(context, [f"followers={followers}"] if followers else [])
    prepare(scenario)  # a bad file is refused here, and not by every node
    warnings = [LogInfo(msg=f"warning: {warning}") for warning in review(scenario)]
    network = PrivateNetwork()
    release = OpaqueFunction(function=lambda _: network.close())
    return [
        *warnings,
        LogInfo(msg=f"Simulating with ROS_DOMAIN_ID={network.domain}"),
        RegisterEventHandler(OnShutdown(on_shutdown=[release])),
        *(
            _node(spec, env=network.environment(), on_exit=_end_with(spec))
            for spec in platoon_graph(scenario, _is_set(context, "realtime"))
        ),
    ]


def car_actions(context: LaunchContext) -> list[Any]:
    """One car's node, on the user's network."""
    index = declarations(VehicleOptions)["index"].check(
        "index", context.launch_configurations["index"]
    )
    spec = car_node(
        _scenario(context, []), index, _is_set(context, "engaged"), _is_set(context, "relayed")
    )
    spec.parameters["use_sim_time"] = _is_set(context, "use_sim_time")
    return [_node(spec)]


def _scenario(context: LaunchContext, changes: list[str]) -> Scenario:
    arguments = context.launch_configurations
    return load_scenario(arguments["scenario"] or None, shlex.split(arguments["set"]) + changes)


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
        exec_name=spec.full_name.strip("/").split("/")[0],
        parameters=[parameters],
        remappings=spec.remappings,
        output="screen",
        **options,
    )
