"""The values that a sweep takes for each key."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import read_value, with_changes
from cacc_ros.settings.scenario import Scenario

MAX_CELLS = 100_000

Grid = dict[str, list[Any]]


def parse_grid(axes: Iterable[str]) -> Grid:
    """From texts such as `link.loss=0,0.5` and `controller.headway=0.2:1:0.1`."""
    grid: Grid = {}
    for axis in axes:
        key, equals, text = (part.strip() for part in axis.partition("="))
        if not (key and equals and text):
            raise InputError(f"--over must be key=a,b,c or key=first:last:step, not {axis!r}")
        if key in grid:
            raise InputError(f"--over names {key} twice")
        grid[key] = [value for item in _items(text) for value in _values(key, item)]
    return grid


def checked_grid(scenario: Scenario, grid: Mapping[str, Iterable[Any]]) -> Grid:
    """The values as a scenario holds them, each once, or `InputError`."""
    if not isinstance(grid, Mapping) or not grid:
        raise InputError("a sweep needs at least one key with a list of values")
    for key, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"the values of {key} must be a list, not {values!r}")
    given = {key: list(values) for key, values in grid.items()}
    if not 0 < (cells := math.prod(map(len, given.values()))) <= MAX_CELLS:
        raise InputError(f"the grid has {cells:,} cells, and must have 1 to {MAX_CELLS:,}")
    checked: Grid = {}
    for key, values in given.items():
        if any(isinstance(it, Mapping) for it in values):
            raise InputError(f"{key} is not a setting that takes such values")
        held = [with_changes(scenario, {key: it}).flat().get(key) for it in values]
        checked[key] = list({repr(it): it for it in held}.values())
    return checked


def _items(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter == "[") - (letter == "]")
        if letter == "," and not depth:
            items.append("")
        else:
            items[-1] += letter
    return [it.strip() for it in items]


def _values(key: str, item: str) -> list[Any]:
    try:
        # Decimal, so that 0.1:0.3:0.1 ends at 0.3 exactly.
        numbers = [Decimal(it) for it in item.split(":")]
    except InvalidOperation:
        numbers = []
    if not item:
        raise InputError(f"--over {key} has an empty value")
    if len(numbers) < 2:
        return [read_value(key, item)]
    if len(numbers) == 3 and all(it.is_finite() and abs(it.adjusted()) < 99 for it in numbers):
        first, last, step = numbers
        if step and 0 <= (steps := (last - first) / step) < MAX_CELLS:
            return [float(first + it * step) for it in range(int(steps) + 1)]
    raise InputError(
        f"--over {key}={item} must be first:last:step, with a step that leads from the first to "
        f"the last in at most {MAX_CELLS:,} values"
    )
