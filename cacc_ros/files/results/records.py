"""Stored JSON back into the dataclass that it was written from."""

import math
import typing
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

from cacc_ros.errors import InputError

T = TypeVar("T")


def restored(kind: type[T], stored: Any, path: Path) -> T:
    """Keys that `kind` lacks are left out, so that a later release may add some."""
    if not isinstance(stored, Mapping):
        raise InputError(f"{path} is damaged")
    values = {}
    for item in fields(kind):  # type: ignore[arg-type]
        optional = (item.default, item.default_factory) != (MISSING, MISSING)
        if item.init and (item.name in stored or not optional):
            values[item.name] = stored.get(item.name, MISSING)
            if not _is(values[item.name], item.type):
                raise InputError(f"{path} is damaged: {item.name} is missing or of the wrong kind")
    try:
        return kind(**values)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _is(value: Any, kind: Any) -> bool:
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin is list:
        return isinstance(value, list) and all(_is(it, inner[0]) for it in value)
    if origin is dict:
        return isinstance(value, dict) and all(_is(it, inner[1]) for it in value.values())
    if origin:
        return any(_is(value, it) for it in inner)
    if kind is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    return value is not MISSING and (kind is Any or isinstance(value, kind))
