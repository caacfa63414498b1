"""Tables with a row for each car and time."""

import re
from dataclasses import replace

from cacc_ros.files.tables.cells import plain_number
from cacc_ros.files.tables.series import VEHICLE, time_column
from cacc_ros.files.tables.sheet import Line
from cacc_ros.files.tables.table import Table
from cacc_ros.files.tables.times import without_footer


def rows_by_car(table: Table) -> dict[str, Table]:
    """Empty if no column names the car. Cars are in order of their numbers, or else of the rows."""
    column = table.chosen("vehicle")
    if column is None and (column := next(iter(table.find(VEHICLE)), None)) is None:
        return {}
    table = without_footer(table, time_column(table))
    cells, cars = table.cells(column), dict[str, list[Line]]()
    table.refuse_cells(column, [not it for it in cells], "car")
    names = {it: f"{float(n):g}" if (n := plain_number(it, ".")) else it for it in set(cells)}
    for cell, row in zip(cells, table.rows, strict=True):
        cars.setdefault(names[cell], []).append(row)
    numbers = {car: re.findall(r"^-?\d+|\d+", car) for car in cars}
    order = (
        sorted(cars, key=lambda car: int(numbers[car][-1][:18])) if all(numbers.values()) else cars
    )
    return {car: replace(table, rows=cars[car]) for car in order}
