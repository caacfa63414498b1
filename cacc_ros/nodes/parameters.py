"""Settings as ROS parameters, with the same checks as in a scenario file."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from cacc_ros.errors import InputError
from cacc_ros.settings.declaration import (
    declarations,
    declared_as,
    is_close,
    suggestions,
    unknown_key,
    values,
)


def given(node: Node, sections: Iterable[str]) -> dict[str, Any]:
    """The node's overrides whose keys start with one of `sections`.

    Others may be meant for another node that shares the parameter file. The node must have been
    made with `automatically_declare_parameters_from_overrides`.
    """
    ours = set(sections)
    parameters = node.get_parameters_by_prefix("")
    return {key: it.value for key, it in parameters.items() if key.split(".")[0] in ours}


def check_strays(node: Node, known: Collection[str]) -> None:
    """Refuse what can only be a misspelt key of ours, and warn of what may be one."""
    sections = {key.split(".")[0] for key in known} | {"cars"}
    for key in node.get_parameters_by_prefix(""):
        if key.split(".")[0] not in sections and (meant := suggestions(key, known)):
            # A short word is too easily another node's: speed is one letter from seed.
            if len(key) > 5 and is_close(key, meant[0]):
                raise InputError(unknown_key(key, known))
            node.get_logger().warning(f"{unknown_key(key, known)} It is ignored.")


def declare(node: Node, settings: Any, live: Mapping[str, Callable[[Any], None]]) -> None:
    """Show `settings` as parameters. Only those in `live` can change, through their function."""
    declared = declarations(settings)
    for key, value in values(settings).items():
        if node.has_parameter(key):
            node.undeclare_parameter(key)
        descriptor = ParameterDescriptor(
            description=declared[declared_as(key)].description,
            additional_constraints=declared[declared_as(key)].accepts(),
            read_only=key not in live,
            dynamic_typing=True,  # or `:=1` would be refused for a real number
        )
        node.declare_parameter(key, value, descriptor, ignore_override=True)

    def on_set(parameters: "list[Parameter[Any]]") -> SetParametersResult:
        ours = {it.name: it.value for it in parameters if it.name in live.keys() & declared.keys()}
        try:
            for key, value in ours.items():
                live[key](declared[key].check(key, value))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    if live.keys() & declared.keys():
        node.add_on_set_parameters_callback(on_set)
