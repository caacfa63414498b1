"""Moves another package's parameter file into a namespace. Imports no ROS.

Such a file names each node in full, so a node that is started in a namespace silently gets none
of its parameters.
"""

from collections.abc import Iterator
from pathlib import Path

import yaml

from cacc_ros.errors import InputError
from cacc_ros.files.text import read_text

_MAX_MEGABYTES = 1
_NOWHERE = "/dev/null"  # the topic of the F1TENTH's dead man's button, which nothing reads


def in_namespace(path: Path, namespace: str) -> str:
    """The file's text for the same nodes under `namespace`.

    Values are never decoded, since ROS and PyYAML disagree about the likes of 1e-3.
    """
    try:
        root = yaml.compose(read_text(path, "parameter file", _MAX_MEGABYTES), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f" at line {mark.line + 1}" if mark else ""
        raise InputError(f"{path} is not valid YAML{line}") from None
    settings = list(_settings(root, set()))
    if root is None or not any(key.value == "ros__parameters" for key, _ in settings):
        raise InputError(f"{path} is not a ROS parameter file: it has no ros__parameters")
    for key, value in settings:
        names_topic = "topic" in str(key.value) and isinstance(value, yaml.ScalarNode)
        if names_topic and value.value != _NOWHERE and _is_outside(value.value, namespace):
            raise InputError(
                f"{path}, line {key.start_mark.line + 1}: every car would share the topic "
                f"{value.value}. Take away its leading /"
            )
    for key, _ in root.value:
        name = "/" + str(key.value).lstrip("/")
        if not name.startswith("/**") and _is_outside(name, namespace):
            key.value = namespace + name
    return str(yaml.serialize(root, allow_unicode=True))


def _is_outside(name: str, namespace: str) -> bool:
    return name.startswith("/") and not f"{name}/".startswith(f"{namespace}/")


def _settings(node: yaml.Node | None, seen: set[int]) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    if isinstance(node, yaml.MappingNode) and id(node) not in seen:
        seen.add(id(node))  # an alias may lead back to it
        for key, value in node.value:
            yield key, value
            yield from _settings(value, seen)
