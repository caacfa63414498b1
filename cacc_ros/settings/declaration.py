"""How a setting is declared, checked and listed. The settings themselves are in `sections`.

Plain dataclasses serve here because cars install from apt and desktops from pip, and the
validation libraries differ by a major version between the two.
"""

import difflib
import math
import numbers
import re
import typing
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar

from cacc_ros.errors import InputError
from cacc_ros.settings.own_law import LawName, Params
from cacc_ros.settings.timing import Periods

T = TypeVar("T")
_CLOSE = 0.8
_ANY_NAME = "<name>"  # in the key under which a `Params` is declared


class Spans(tuple[tuple[float, float], ...]):
    """Stretches of time, each with its start and end."""

    def cover(self, time: float) -> bool:
        """Whether `time` lies in one. A start counts, and an end does not."""
        return Periods(tuple(self)).cover(time)


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting."""

    default: Any
    description: str
    unit: str = ""
    within: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    or_class: bool = False  # besides its choices, it takes a `LawName`
    hint: str = ""  # added to the message for a value out of range
    kind: Any = None  # from the field's annotation

    def accepts(self) -> str:
        """What a value must be, in words."""
        if self.choices:
            own = ", or your own as file.py:Class or package.module:Class" * self.or_class
            return "one of " + ", ".join(self.choices) + own
        if self.kind is Params:
            return "a number"
        bounds = f"from {self.within[0]:.10g} to {self.within[1]:.10g} {self.unit}".rstrip()
        if self.kind is tuple:
            return f"a list of {len(self.default)} numbers {bounds}"
        if self.kind is Spans:
            return f"a list of [start, end] pairs {bounds}"
        numeric = {float: f"a number {bounds}", int: f"a whole number {bounds}"}
        return (numeric | {bool: "true or false", str: "text", Path: "a path"})[self.kind]

    def check(self, key: str, value: Any) -> Any:
        """Return `value` as the declared type, or raise `InputError`."""
        if value is None and self.default is None:
            return None
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            shown = "nothing" if value is None else repr(value)[:60]
            hint = f" ({self.hint})" if self.hint else ""
            raise InputError(f"{key} must be {self.accepts()}{hint}, not {shown}") from None

    def _convert(self, value: Any) -> Any:
        if self.kind in (float, int, Params):
            return self._number(value)
        if self.kind is tuple and not isinstance(value, str) and len(value) == len(self.default):
            return tuple(self._number(item) for item in value)
        if self.kind is Spans and isinstance(value, Sequence) and not isinstance(value, str):
            return self._spans(value)
        if self.kind is Path and value != "":
            return Path(value)
        spellings = {it.replace("-", "_"): it for it in self.choices}
        if isinstance(value, str) and (choice := spellings.get(value.lower().replace("-", "_"))):
            return choice
        if self.or_class:
            return LawName.of(value)
        if (
            self.kind is str and not self.choices and type(value) is int
        ):  # such as a column's number
            return str(value)
        if self.kind in (bool, str) and not self.choices and isinstance(value, self.kind):
            return value
        raise ValueError

    def _spans(self, value: Sequence[Any]) -> Spans:
        # ROS parameters have no nested lists, so starts and ends may also alternate in one.
        flat = all(isinstance(item, numbers.Real) for item in value)
        pairs = zip(value[::2], value[1::2], strict=True) if flat else value
        spans = Spans((self._number(start), self._number(end)) for start, end in pairs)
        if any(start >= end for start, end in spans):
            raise ValueError
        return spans

    def _number(self, value: Any) -> float:
        # Text is let through since YAML 1.1 reads 1e-2 as such.
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            raise TypeError
        number = float(value)
        if not (self.within[0] <= number <= self.within[1] and math.isfinite(number)):
            raise ValueError
        if self.kind is int and not number.is_integer():
            raise ValueError
        return int(number) if self.kind is int else number


def setting(default: Any, description: str, unit: str = "", **limits: Any) -> Any:
    """Declare a dataclass field as a setting. A default of None lets it stay unset."""
    declaration = Setting(default, description, unit, **limits)
    return field(default=default, metadata={"setting": declaration})


def params(description: str) -> Any:
    """Declare a field that holds any number of settings, with names that the user chooses."""
    return field(default=Params(), metadata={"setting": Setting(None, description)})


def declared_as(key: str) -> str:
    """The key under which `key` is declared: itself, unless it is one of some `params`."""
    return re.sub(r"(?<=\.params\.)[A-Za-z_][A-Za-z0-9_]*$", _ANY_NAME, key)


def declarations(section: Any) -> dict[str, Setting]:
    """Every setting of a dataclass and of those inside it, by its dotted key."""
    return _declarations(section if isinstance(section, type) else type(section))


@cache
def _declarations(section: Any) -> dict[str, Setting]:
    found: dict[str, Setting] = {}
    for item in fields(section):
        if is_dataclass(item.type):
            found |= {f"{item.name}.{key}": it for key, it in declarations(item.type).items()}
        elif "setting" in item.metadata:
            kind: Any = item.type
            if type(None) in typing.get_args(kind):
                kind = typing.get_args(kind)[0]
            kind = typing.get_origin(kind) or kind
            key = f"{item.name}.{_ANY_NAME}" if kind is Params else item.name
            found[key] = replace(item.metadata["setting"], kind=kind)
    return found


def updated(section: T, changes: Mapping[str, Any]) -> T:
    """A copy of `section` with the dotted keys of `changes` checked and set."""
    declared = declarations(section)
    for key, value in changes.items():
        if declared_as(key) not in declared or key.endswith(_ANY_NAME):
            raise InputError(unknown_key(key, declared))
        section = _assign(section, key.split("."), declared[declared_as(key)].check(key, value))
    return section


def values(section: Any) -> dict[str, Any]:
    """Every setting's value by its dotted key."""
    found: dict[str, Any] = {}
    for key in declarations(section):
        stem = key.removesuffix(f".{_ANY_NAME}")
        value = attrgetter(stem)(section)
        found |= {key: plain(value)} if key == stem else {f"{stem}.{it}": value[it] for it in value}
    return found


def plain(value: Any) -> Any:
    """A setting's value in types that YAML and ROS parameters hold."""
    if isinstance(value, Spans):
        return [time for span in value for time in span] or None
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, Path) else value


def _assign(section: Any, path: list[str], value: Any) -> Any:
    name, *rest = path
    if isinstance(section, Params):
        return section.changed(name, value)
    inner = _assign(getattr(section, name), rest, value) if rest else value
    return replace(section, **{name: inner})


def unknown_key(key: str, known: Iterable[str]) -> str:
    """The message for a key that is not among the `known` ones."""
    known = list(known)
    if (stem := key.partition(".params.")[0]) != key and f"{stem}.params.{_ANY_NAME}" in known:
        return f"{key[:80]} must end in one name of letters, digits and _"
    if inside := [other for other in known if other.startswith(f"{key}.")]:
        return f"{key} is a section, and takes settings such as {inside[0]}"
    meant = suggestions(key, known)
    return f"unknown key {key[:80]}" + (f"; did you mean {' or '.join(meant)}?" if meant else "")


def suggestions(key: str, known: Collection[str]) -> list[str]:
    """The key that was misspelt, or else those that it would be in another section."""
    key = key.lower()[:80]
    names = difflib.get_close_matches(
        key.split(".")[-1], {it.split(".")[-1] for it in known}, 1, _CLOSE
    )
    misplaced = [other for other in known if other.split(".")[-1] in names]
    return difflib.get_close_matches(key, known, 1, _CLOSE) or misplaced


def is_close(key: str, other: str) -> bool:
    """Whether one is the other, misspelt."""
    return bool(difflib.get_close_matches(key.lower(), [other], 1, _CLOSE))
