"""One car's test drive, from a table or a bag."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import Fact, InputError, Remark
from cacc_ros.files.logs.bag import ODOMETRY, THROTTLE, beside, is_bag, open_bag
from cacc_ros.files.tables.cars import rows_by_car
from cacc_ros.files.tables.reader import read_table
from cacc_ros.files.tables.series import extent, read_series, speed_column
from cacc_ros.files.tables.table import Reading, Table, listed
from cacc_ros.files.tables.units import ACCELERATION_UNITS, SPEED_UNITS, unit_in


class DriveLog(NamedTuple):
    """Each command holds until the next time."""

    times: Array
    commands: Array
    speeds: Array


def read_drive_log(
    path: Path, index: int | None, reading: Reading, of_speed: bool
) -> tuple[DriveLog, list[Remark]]:
    """Of car `index`, or else of the first. The commands are speeds if `of_speed`."""
    if is_bag(path):
        return _read_bag(path, index, reading)
    table = read_table(path, "log", reading)
    command = _command_column(table)
    table, car = one_car(table, index)
    table, _, times, (speeds,), facts = read_series(table, [speed_column(table)])
    _check_kind(table, command, of_speed)
    commands, fact = read_commands(table, command, of_speed)
    table.note([*car, *facts, fact], extent(times, speeds))
    return DriveLog(times, held_commands(table, times, commands), speeds), table.remarks


def read_commands(table: Table, column: int, of_speed: bool) -> tuple[Array, Fact]:
    """In m/s², or in m/s if `of_speed`."""
    units, plain = (SPEED_UNITS, "m/s") if of_speed else (ACCELERATION_UNITS, "m/s²")
    as_speed = of_speed and not table.reading.command_unit
    unit = table.unit(column, units, "unit" if as_speed else "command_unit")
    if unit and unit not in units:
        raise InputError(f"--command-unit {unit} is not of the same kind as {plain}")
    fact = Fact("command", table.heading(column), unit or plain, not unit)
    return table.numbers(column) * units[unit or plain], fact


def _check_kind(table: Table, column: int, of_speed: bool) -> None:
    heading = table.heading(column)
    accelerates = unit_in(heading, ACCELERATION_UNITS)
    if table.reading.command_unit:
        return
    if of_speed and accelerates:
        raise table.error(f"{heading} commands an acceleration; leave out --command speed")
    if not of_speed and not accelerates and unit_in(heading, SPEED_UNITS):
        raise table.error(f"{heading} commands a speed; add --command speed")


def one_car(table: Table, index: int | None) -> tuple[Table, list[Fact]]:
    """The rows of car `index`, or else of the first, and which those are."""
    if not (cars := rows_by_car(table)):
        return table, []
    car = next(iter(cars)) if index is None else str(index)
    if car not in cars:
        raise table.error(f"it has no vehicle {index}, only {listed(cars)}")
    return cars[car], [Fact("rows", f"vehicle {car}")]


def _command_column(table: Table) -> int:
    if (chosen := table.chosen("command")) is not None:
        return chosen
    likely = table.find("^command$") or table.find("^command")[:1] or table.find("cmd|input|^u$")
    if len(likely) != 1:
        raise table.error(
            f"it has {'several commands' if likely else 'no command'}; set "
            f"{table.reading.column_setting('command')} ({table.headings})"
        )
    return likely[0]


def held_commands(table: Table, times: Array, commands: Array) -> Array:
    """A missing command is taken to be the one before."""
    missing, reading = np.isnan(commands), table.reading
    last = np.maximum.accumulate(np.where(missing, 0, np.arange(len(commands))))
    too_long = f"the command has been missing for over {reading.setting('max_gap')}"
    table.refuse(times - times[last] > reading.max_gap, f"{too_long} ({reading.max_gap:g} s)")
    if missing.any():
        table.warn("where the command is missing, the one before is held", int(missing.argmax()))
    return np.nan_to_num(commands[last])


def _read_bag(path: Path, index: int | None, reading: Reading) -> tuple[DriveLog, list[Remark]]:
    if any(reading.columns.values()):
        raise InputError(f"--column is for tables; in the bag {path}, --index picks the car")
    prefix = "" if index is None else f"/vehicle_{index}/"
    with open_bag(path, reading) as bag:
        pairs = ((it, beside(it, "odom")) for it in bag.topics(THROTTLE) if it.startswith(prefix))
        if not (pair := next((it for it in pairs if it[1] in bag.topics(ODOMETRY)), None)):
            raise InputError(
                f"the bag {path} must hold {prefix}throttle, and {prefix}odom beside it"
            )
        throttle, odometry = bag.signals(pair).values()
        odometry, warnings = bag.speeds(pair[1], odometry, reading)

    within = (throttle.times >= odometry.times[0]) & (throttle.times <= odometry.times[-1])
    if not (used := within & np.isfinite(throttle.values)).any():
        raise InputError(f"in {path}, {' and '.join(pair)} do not overlap in time")
    times = throttle.times[used]
    speeds = np.interp(times, odometry.times, odometry.values)
    note = Remark(f"bag {path}: {' and '.join(pair)}; {extent(times, speeds)}")
    return DriveLog(times - times[0], throttle.values[used], speeds), [note, *warnings]
