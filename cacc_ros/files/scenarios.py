"""Scenario files, and the `key=value` changes made on top of them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from cacc_ros.errors import InputError
from cacc_ros.files.text import read_text
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.own_law import LawName
from cacc_ros.settings.scenario import Scenario

_PACKAGE = Path(__file__).parents[1]
_DECLARED = declarations(Scenario)
_HARD_SPACES = re.compile(r"(?:^|(?<=[:,]))[ \xa0]+", re.M)
_MAX_MEGABYTES, _MAX_DEPTH, _MAX_VALUES = 4, 20, 1_000_000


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
        scenario = with_changes(scenario, {key: read_value(key, value)})
    return scenario


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Apply dotted or nested keys, whose paths are relative to the working directory."""
    return _apply(scenario, _flatten(dict(changes), ""), Path())


def read_value(key: str, text: str) -> Any:
    """What the text after `key=` stands for."""
    if _kind(key) in (str, Path) and text != "null":
        return text
    try:
        return _parse(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def scenario_text(scenario: Scenario) -> str:
    """YAML that spells out every setting, and loads as the same scenario."""
    nested: dict[str, Any] = {}
    for key, value in scenario.flat().items():
        *sections, name = key.split(".")
        value = str(value) if isinstance(value, LawName) else value
        reduce(lambda outer, inner: outer.setdefault(inner, {}), sections, nested)[name] = value
    return yaml.safe_dump(nested, sort_keys=False, allow_unicode=True)


def _read(path: Path) -> Scenario:
    text = read_text(path, "scenario", _MAX_MEGABYTES)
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
    """Refuses a repeated key, which YAML readers drop in silence, and what is past the limits."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        line, before = self.line + 1, self._values
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError(f"line {line} is nested deeper than the limit of {_MAX_DEPTH} levels")
        if self.check_event(yaml.AliasEvent):
            node = super().compose_node(parent, index)
            # An alias counts as all that it stands for, and one to what holds it never ends.
            self._values += self._sizes.get(id(node), _MAX_VALUES)
        else:
            node = super().compose_node(parent, index)
            self._values += 1
            self._sizes[id(node)] = self._values - before
        if self._values > _MAX_VALUES:
            raise InputError(
                f"by line {line} it holds more than the limit of {_MAX_VALUES:,} values"
            )
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise InputError(f"line {key.start_mark.line + 1} repeats the key {key.value}")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_integer(self, node: yaml.ScalarNode) -> int:
        """010 is ten, as people mean it, and not octal."""
        return int(node.value) if node.value.isdecimal() else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)


def _parse(text: str) -> Any:
    try:
        # Text copied from a page has no-break spaces, which YAML does not take for spaces.
        return yaml.load(_HARD_SPACES.sub(lambda it: " " * len(it[0]), text), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces" * ("'\\t'" in str(error.problem))
        raise InputError(f"not valid YAML{line}: {error.problem}{hint}") from None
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
        if _kind(key) is Path and value and isinstance(value, str | Path):
            value = _found(value, folder)
        resolved[key] = value
    changed = scenario.changed(resolved)
    files = {key: law for key, law in changed.own_laws.items() if key in resolved and law.file}
    return changed.changed({key: it.in_file(_found(it.place, folder)) for key, it in files.items()})


def _kind(key: str) -> Any:
    declared = _DECLARED.get(re.sub(r"^cars\.\d+\.(?=link\.)", "", key))
    return declared and declared.kind


def _found(path: str | Path, folder: Path) -> Path:
    return (folder / Path(path).expanduser()).absolute()
