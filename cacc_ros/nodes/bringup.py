"""The stock F1TENTH drivers, started by their own launch file, in a car's namespace."""

import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.utilities import perform_substitutions
from launch_ros.actions import PushRosNamespace, SetRemap

from cacc_ros.errors import InputError
from cacc_ros.nodes.launching import car_index, on_shutdown
from cacc_ros.nodes.running.graph import namespace
from cacc_ros.nodes.running.namespacing import in_namespace

# The stack's arguments for its parameter files. The first has the dead man's switch.
_FILES = ("joy_config", "mux_config", "vesc_config", "sensors_config")


def f1tenth_actions(context: LaunchContext) -> list[Any]:
    """Each parameter file is the one given for that argument, or else the stack's own."""
    inside, stock = f"{namespace(car_index(context))}/car", _stock_launch_file()
    source = PythonLaunchDescriptionSource(str(stock))
    defaults = {
        it.name: perform_substitutions(context, it.default_value)
        for it in source.get_launch_description(context).entities
        if isinstance(it, DeclareLaunchArgument) and it.name in _FILES and it.default_value
    }
    if lacking := [name for name in _FILES if name not in defaults]:
        raise InputError(
            f"{stock} has no argument {lacking[0]}, so its nodes would lose their parameters"
        )
    files = {name: context.launch_configurations.get(name, it) for name, it in defaults.items()}
    texts = {name: in_namespace(Path(it).expanduser(), inside) for name, it in files.items()}
    folder = tempfile.TemporaryDirectory(prefix="cacc_f1tenth_")
    moved = {name: f"{folder.name}/{name}.yaml" for name in texts}
    for name, text in texts.items():
        Path(moved[name]).write_text(text, "utf-8")
    drivers = [
        PushRosNamespace(inside),
        # Every car calls its frames odom and base_link.
        SetRemap("/tf", "tf"),
        SetRemap("/tf_static", "tf_static"),
        IncludeLaunchDescription(source, launch_arguments=moved.items()),
    ]
    return [on_shutdown(folder.cleanup), GroupAction(drivers)]


def _stock_launch_file() -> Path:
    try:
        return Path(get_package_share_directory("f1tenth_stack"), "launch/bringup_launch.py")
    except PackageNotFoundError:
        raise InputError(
            "the package f1tenth_stack is not found: source the workspace that has f1tenth_system"
        ) from None
