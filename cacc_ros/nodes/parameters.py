"""Settings as ROS parameters, with the same checks as in a scenario file."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from cacc_ros.errors import InputError
from cacc_ros.settings import declarations, updated, values

T = TypeVar("T")


def declare(node: Node, defaults: T, live: Mapping[str, Callable[[Any], None]]) -> T:
    """Declare the settings of `defaults` on `node`, and return them with its overrides.

    Those in `live` can be changed while running, which calls their function. The node must have
    been made with `automatically_declare_parameters_from_overrides`.
    """
    declared = declarations(defaults)
    # Keys outside our sections may be meant for other nodes that share the parameter file.
    sections = {key.split(".")[0] for key in declared}
    given = {
        key: parameter.value
        for key, parameter in node.get_parameters_by_prefix("").items()
        if key.split(".")[0] in sections
    }
    settings = updated(defaults, given)

    for key, value in values(settings).items():
        if key in given:
            node.undeclare_parameter(key)
        descriptor = ParameterDescriptor(
            description=declared[key].description,
            additional_constraints=declared[key].accepts(),
            read_only=key not in live,
            dynamic_typing=True,  # or `:=1` would be refused for a real number
        )
        node.declare_parameter(key, value, descriptor, ignore_override=True)

    def on_set(parameters: "list[Parameter[Any]]") -> SetParametersResult:
        ours = [it for it in parameters if it.name in live and it.name in declared]
        try:
            changes = {it.name: declared[it.name].check(it.name, it.value) for it in ours}
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for key, value in changes.items():
            live[key](value)
        return SetParametersResult(successful=True)

    if live.keys() & declared.keys():
        node.add_on_set_parameters_callback(on_set)
    return settings
