"""The cars in a table: with a row for each car and time, a column for each, or of only one."""

from collections import Counter

import numpy as np

from cacc_ros.errors import Fact, InputError
from cacc_ros.files.logs.drive_log import read_commands
from cacc_ros.files.logs.platoon.cars import Car, Found, Gap, label_of
from cacc_ros.files.tables.cars import rows_by_car
from cacc_ros.files.tables.cells import NANOSECONDS
from cacc_ros.files.tables.headings import DERIVED, has_word
from cacc_ros.files.tables.placeholders import without_placeholders
from cacc_ros.files.tables.positions import check_speed_unit, path_of
from cacc_ros.files.tables.series import SPEED, Series, read_series, speed_column, speed_columns
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.times import sampled
from cacc_ros.files.tables.units import LENGTH_UNITS, SPEED_UNITS, TIME_UNITS, unit_in

_AHEAD = r"pred\w*|prec\w*|ahead|lead\w*|front"
_GAP = (
    rf"^gap\w*|gap|ivs|range|spacing|clearance|separation|abstand|({_AHEAD}) ?dist\w*"
    rf"|dist\w*( to)? ?({_AHEAD})"
)
_SPEED_AHEAD = (
    r"(pred(ecessor)?|ahead) (speed|velocity|v)|(speed|velocity|v) (pred(ecessor)?|ahead)"
)
_PERHAPS_GAP = r"\w*dist\w*|\w*headway|radar|lidar|sonar|dx|d|space"
_NO_GAP = (
    rf"{DERIVED}|\w*rate|\w*err|time|timegap|gaptime|thw|ttc|safe\w*|des\w+|total|travel+ed|odo\w*|lateral|"
    rf"valid|flag|status|setting|id|{SPEED}"
)


def cars_in_table(table: Table, alone: str, only: bool) -> Found:
    """If it is of one car, that gets the name `alone`. It may be the `only` table there is."""
    parts = rows_by_car(table)
    if len(parts) > 1:
        return _from_rows(table, parts)
    listed = _several(table, "speed")
    columns = listed or _car_columns(table)
    if (
        only and len(columns) == 1 and not listed
    ):  # a car's own log may hold the speed of the one ahead
        columns = sorted({*columns, *table.worded(_SPEED_AHEAD)[:1]})
    return (
        _from_columns(table, columns, bool(listed))
        if len(columns) > 1
        else _from_rows(table, {alone: table})
    )


def _from_rows(table: Table, parts: dict[str, Table]) -> Found:
    speed, command = speed_column(table), table.chosen("command")
    if command is None:
        command = next(iter(table.find(r"^command\s*([(\[].*)?$")), None)
    series = {name: read_series(part, [speed]) for name, part in parts.items()}
    chosen, first = table.chosen("gap"), next(iter(series.values()))
    cars, gaps, facts = list[Car](), list[Gap](), list(first.facts)
    for name, it in series.items():
        path = path_of(it)
        check_speed_unit(it, it.speeds[0], path)
        shift = (it.origin - first.origin) / NANOSECONDS
        it = it._replace(times=it.times + shift)
        commands = None
        if command is not None:
            values, fact = read_commands(it.table, command, _is_speed(table, command))
            commands, facts = (it.times, values), [*facts, fact][: len(first.facts) + 1]
        cars.append(
            Car(name, (it.times, it.speeds[0]), None, commands, path and (path[0] + shift, path[1]))
        )
        gaps += [gap._replace(car=name) for gap in _gaps(it, [] if chosen is None else [chosen], 1)]

    # A distance that only one of several cars lacks is that to the car ahead.
    empty = Counter(it.fact.source for it in gaps if np.isnan(it.samples[1]).all())
    ahead = {it for it in empty if empty[it] == 1 < len(cars) and "dist" in it.lower()}
    gaps = [it._replace(sure=it.sure or it.fact.source in ahead) for it in gaps]
    return Found(table.name, first.origin, cars, gaps, facts, table.remarks)


def _from_columns(table: Table, columns: list[int], ordered: bool) -> Found:
    series = read_series(table, columns)
    table, times, facts = series.table, series.times, list(series.facts)
    commands = _several(table, "command", len(columns))
    names = [table.heading(it) for it in columns]
    cars = []
    for at, name in enumerate(names):
        name = name if names.count(name) == 1 else f"{name} in column {columns[at] + 1}"
        path = path_of(series, label_of(name))
        check_speed_unit(series, series.speeds[at], path)
        cars.append(Car(name, (times, series.speeds[at]), path=path))
        if commands:
            values, fact = read_commands(table, commands[at], _is_speed(table, commands[at]))
            cars[-1], facts = cars[-1]._replace(command=(times, values)), [*facts, fact]
    gaps = _gaps(series, _several(table, "gap", len(columns) - 1), len(columns) - 1)
    return Found(table.name, series.origin, cars, gaps, facts, table.remarks, ordered)


def _is_speed(table: Table, column: int) -> bool:
    return bool(unit_in(table.reading.command_unit or table.heading(column), SPEED_UNITS))


def _several(table: Table, role: str, count: int | None = None) -> list[int]:
    """The columns that the user has listed for `role`."""
    names = (table.reading.columns.get(role) or "").split(",")
    columns = [table.named(it.strip(), "--column") for it in names if it.strip()]
    if columns and count and len(columns) != count:
        raise table.error(f"--column {role} must list {count} columns, not {len(columns)}")
    return columns


def _car_columns(table: Table) -> list[int]:
    """One for each car. Under any name, a speed that does not keep up with the others is none."""
    columns, first = [], dict[tuple[str, ...], str | None]()
    sizes = {}
    for column in speed_columns(table):
        label, unit = label_of(table.heading(column)), unit_in(table.heading(column), SPEED_UNITS)
        if first.setdefault(label, unit) in (unit, None) or not unit:  # or it is that car again
            columns.append(column)
            sizes[column] = sampled(table, column, 200) * SPEED_UNITS[unit or "m/s"]
    quartiles = {it: np.percentile(row, [25, 75]) for it, row in sizes.items() if len(row)}
    cruise = max((low for low, _ in quartiles.values()), default=0)
    for column in [it for it, (_, high) in quartiles.items() if high < 0.2 * cruise]:
        table.warn(f"{table.heading(column)} is left out, since it does not move with the platoon")
        columns.remove(column)
    return columns


def _gaps(series: Series, chosen: list[int], wanted: int) -> list[Gap]:
    """Those that only may be gaps are read if fewer than `wanted` sound sure."""
    table = series.table
    sure, perhaps = (
        [it for it in table.worded(pattern) if not _is_no_length(table.heading(it))]
        for pattern in (_GAP, _PERHAPS_GAP)
    )
    found = [_gap(series, it, sure=True) for it in chosen or sure]
    if chosen or sum(np.isfinite(it.samples[1]).any() for it in found) >= wanted:
        return found
    for column in (it for it in perhaps if it not in sure):
        try:
            found.append(_gap(series, column, sure=False))
        except InputError as error:
            table.warn(f"{table.heading(column)} is not read as a gap ({error})")
    return found


def _is_no_length(heading: str) -> bool:
    other = unit_in(heading, TIME_UNITS) or unit_in(heading, SPEED_UNITS)
    return has_word(heading, _NO_GAP) or bool(other and not unit_in(heading, LENGTH_UNITS))


def _gap(series: Series, column: int, sure: bool) -> Gap:
    table = series.table
    unit = table.unit(column, LENGTH_UNITS, "gap_unit")
    values = without_placeholders(table, column, table.numbers(column), of_gap=True)
    fact = Fact("gap", table.heading(column), unit or "m", not unit)
    return Gap(fact, (series.times, values * LENGTH_UNITS[unit or "m"]), sure)
