"""Tables with a row for each car and time."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from cacc_ros.files.tables.cells import plain_number
from cacc_ros.files.tables.headings import words
from cacc_ros.files.tables.sheet import Line
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.time_column import time_column
from cacc_ros.files.tables.times import sampled, timed_rows

_VEHICLE = r"^(veh(icle)?|car|robot)[ _.]?(id|ind(ex)?|n[or]|num(ber)?)?$"
_PERHAPS = r"^((veh(icle)?|car|robot|node|agent|track|object|actor)[ _.]?)?(id|name|)$"


def vehicle_column(table: Table) -> int | None:
    """The one that names the car, if any does."""
    if (chosen := table.chosen("vehicle")) is not None:
        return chosen
    likely = (it for it in table.find(_PERHAPS) if table.header[it] and _overlap(table, it))
    return next(iter(table.find(_VEHICLE) or likely), None)


def rows_by_car(table: Table) -> dict[str, Table]:
    """Empty if no column names the car. Cars are in order of their numbers, or else of the rows."""
    if (column := vehicle_column(table)) is None:
        return {}
    table = timed_rows(table, time_column(table))
    if "" in table.cells(column):  # SUMO gives a row to a time at which there is no car
        table = table.only(sum(map(bool, row)) > 1 for _, row in table.rows)
    cells, cars = table.cells(column), dict[str, list[Line]]()
    table.refuse_cells(column, [not it for it in cells], "car")
    names = {it: f"{float(n):.15g}" if (n := plain_number(it, ".")) else it for it in set(cells)}
    for cell, row in zip(cells, table.rows, strict=True):
        cars.setdefault(names[cell], []).append(row)
    numbers = {car: [it for it in words(car) if it.lstrip("-").isdecimal()] for car in cars}
    order = sorted(cars, key=lambda car: int(numbers[car][-1])) if all(numbers.values()) else cars
    return {car: replace(table, rows=cars[car]) for car in order}


def _overlap(table: Table, column: int) -> bool:
    """Whether its values last side by side, as cars do and laps or rows do not."""
    cells = table.cells(column)
    if not 1 < (distinct := len(set(cells))) <= len(cells) / 2:
        return False
    turns = sum(1 for _ in groupby(cells))
    return turns > len(cells) / 4 + distinct or bool(
        (np.diff(sampled(table, time_column(table), 1000)) < 0).any()
    )
