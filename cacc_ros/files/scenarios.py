"""Scenario files, and the `key=value` changes made on top of them."""

import re
from collections.abc import Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from cacc_ros.errors import InputError
from cacc_ros.files.text import read_text
from cacc_ros.scenario import Scenario
from cacc_ros.settings import declarations

_PACKAGE = Path(__file__).parents[1]
_DECLARED = declarations(Scenario)


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios of config/, by name."""
    installed, checkout = _PACKAGE / "config", _PACKAGE.parent / "config"
    folder = installed if installed.is_dir() else checkout
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_scenario(source: str | Path | None, changes: Iterable[str] = ()) -> Scenario:
    """Read a YAML file or a shipped scenario (None: the defaults), and apply `key=value` changes.

    Paths in the file are relative to it, and those in `changes` to the working directory.
    """
    scenario = Scenario() if source is None else _read(_locate(source))
    for change in changes:
        key, equals, value = (part.strip() for part in change.partition("="))
        if not (key and equals):
            raise InputError(f"a change must look like key=value, not {change!r}")
        is_text = key in _DECLARED and _DECLARED[key].kind in (str, Path) and value != "null"
        try:
            parsed = value if is_text else _parse(value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        scenario = _apply(scenario, _flatten({key: parsed}, ""), Path())
    return scenario


def scenario_text(scenario: Scenario) -> str:
    """YAML that spells out every setting, and loads as the same scenario."""
    nested: dict[str, Any] = {}
    for key, value in scenario.flat().items():
        *sections, name = key.split(".")
        reduce(lambda outer, inner: outer.setdefault(inner, {}), sections, nested)[name] = value
    return yaml.safe_dump(nested, sort_keys=False, allow_unicode=True)


def _read(path: Path) -> Scenario:
    text = read_text(path, "scenario")
    try:
        return _apply(Scenario(), _flatten(_parse(text), ""), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _locate(source: str | Path) -> Path:
    path, shipped = Path(source), shipped_scenarios()
    if str(source) in shipped and not path.is_file():
        return shipped[str(source)]
    if not path.exists():
        raise InputError(f"no scenario {source}: it is not a file, nor one of {', '.join(shipped)}")
    return path


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML readers otherwise drop in silence."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(f"line {key.start_mark.line + 1} repeats the key {key.value}")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _parse(text: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"not valid YAML{line}: {error.problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _flatten(mapping: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    if mapping is not None and not isinstance(mapping, dict):
        raise InputError("a scenario must be a mapping of keys to values, such as 'followers: 5'")
    for name, value in (mapping or {}).items():
        key = f"{prefix}{name}"
        within_car = re.sub(r"^cars(\.\d+)?(\.|$)", "", f"{key}.")
        is_section = any(known.startswith(within_car) for known in _DECLARED)
        if is_section and isinstance(value, dict | None):
            yield from _flatten(value, f"{key}.")
        else:
            yield key, value


def _apply(scenario: Scenario, changes: Iterable[tuple[str, Any]], folder: Path) -> Scenario:
    resolved = {}
    for key, value in changes:
        if key in resolved:
            raise InputError(f"{key} is set twice")
        if key in _DECLARED and _DECLARED[key].kind is Path and value and isinstance(value, str):
            value = (folder / Path(value).expanduser()).absolute()
        resolved[key] = value
    return scenario.changed(resolved)
