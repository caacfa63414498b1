"""A platoon of real cars, from a table or a bag."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.logs.bag import ODOMETRY, RADAR, THROTTLE, Bag, Signal, beside, is_bag, open_bag
from cacc_ros.files.tables.cars import rows_by_car
from cacc_ros.files.tables.cells import NANOSECONDS
from cacc_ros.files.tables.series import read_series, speed_column, speed_columns
from cacc_ros.files.tables.table import Reading, Table, listed, read_table
from cacc_ros.files.tables.units import LENGTH_UNITS, unit_in

_GAP = (
    r"^(gap|ivs|range|spacing)(?!(.*[^a-z])?(rate|err))"
    r"|(pred|ahead|lead)\w*dist|dist\w*(pred|ahead|lead)"
)
_CLOCKS_AGREE = 0.5  # s

Samples = tuple[Array, Array]  # times and values


class Car(NamedTuple):
    """What is known of one car, on the platoon's clock."""

    name: str
    speed: Samples
    gap: Samples | None = None  # to the car ahead; NaN where it was not measured
    command: Samples | None = None


class PlatoonLog(NamedTuple):
    """The leader comes first."""

    cars: list[Car]
    understood: str
    warnings: list[Remark]
    sent: int = 0
    delivered: int = 0


def read_platoon_log(path: Path, reading: Reading) -> PlatoonLog:
    """From a bag, a table with a row for each car, or one with a column for each."""
    if is_bag(path):
        with open_bag(path, reading) as bag:
            return _from_bag(bag, reading)
    table = read_table(path, "log", reading)
    parts = rows_by_car(table)
    cars, understood = _from_rows(table, parts) if len(parts) > 1 else _from_columns(table)
    numbers = [_number(car.name) for car in cars]
    for ahead, (first, second) in enumerate(pairwise(numbers)):
        if first is not None and second is not None and second > first + 1:
            table.warn(
                f"cars are missing between {cars[ahead].name} and {cars[ahead + 1].name}, so the "
                f"ratio of follower {ahead + 1} spans {second - first} cars"
            )
    return PlatoonLog(cars, f"{table.name}: {understood}", table.remarks)


def _from_rows(table: Table, parts: dict[str, Table]) -> tuple[list[Car], str]:
    speed, gap, command = speed_column(table), table.chosen("gap"), table.chosen("command")
    gap = next(iter(table.find(_GAP)), None) if gap is None else gap
    command = next(iter(table.find("^command$")), None) if command is None else command
    series = {name: read_series(part, [speed]) for name, part in parts.items()}
    leader, cars = next(iter(series.values())), list[Car]()
    for name, (part, origin, times, (speeds,), _) in series.items():
        times = times + (origin - leader.origin) / NANOSECONDS
        gaps = None if gap is None or not cars else (times, _gaps(part, gap))
        commands = None if command is None else (times, part.numbers(command))
        cars.append(Car(name, (times, speeds), gaps, commands))
    roles = {"gap": gap, "command": command}
    more = [f"{role} from {table.heading(it)}" for role, it in roles.items() if it is not None]
    return cars, ", ".join([f"vehicles {listed(parts)}", leader.understood, *more])


def _from_columns(table: Table) -> tuple[list[Car], str]:
    columns = _several(table, "speed") or _in_order(table, speed_columns(table))
    if len(columns) < 2:
        raise table.error(
            "a platoon needs the speeds of two cars or more; set --column speed=NAME,NAME, or "
            f"--column vehicle=NAME if each row is of one car ({table.headings})"
        )
    table, _, times, speeds, understood = read_series(table, columns)
    gaps = _gap_columns(table, columns)
    commands = _several(table, "command", len(columns))
    cars = [
        Car(
            table.heading(column),
            (times, speeds[car]),
            (times, _gaps(table, gaps[car])) if car in gaps else None,
            (times, table.numbers(commands[car])) if commands else None,
        )
        for car, column in enumerate(columns)
    ]
    named = {"gap": list(gaps.values()), "command": commands}
    more = [f"{role} from {listed(map(table.heading, it))}" for role, it in named.items() if it]
    return cars, ", ".join([understood, *more])


def _several(table: Table, role: str, count: int | None = None) -> list[int]:
    """The columns that the user has listed for `role`."""
    names = (table.reading.columns.get(role) or "").split(",")
    columns = [table.named(it.strip(), "--column") for it in names if it.strip()]
    if columns and count and len(columns) != count:
        raise table.error(f"--column {role} must list {count} columns, not {len(columns)}")
    return columns


def _in_order(table: Table, columns: list[int]) -> list[int]:
    numbers = [_number(table.heading(it)) for it in columns]
    if None in numbers or len(set(numbers)) < len(numbers):
        return columns
    return [column for _, column in sorted(zip(numbers, columns, strict=True))]


def _gap_columns(table: Table, speeds: Sequence[int]) -> dict[int, int]:
    """By follower. OpenACC's IVS1 is behind car 1, and any other gap1 is ahead of it."""
    if chosen := _several(table, "gap", len(speeds) - 1):
        return dict(enumerate(chosen, 1))
    likely = table.find(_GAP)
    if len(likely) == len(speeds) - 1 and not table.find("^ivs"):
        return dict(enumerate(_in_order(table, likely), 1))
    behind, ahead_of = set(table.find("^ivs")), {}
    for column in likely:
        if (number := _number(table.heading(column))) is not None:
            ahead_of[number + (column in behind)] = column
    numbers = [_number(table.heading(it)) for it in speeds]
    return {
        car: ahead_of[number]
        for car, (ahead, number) in enumerate(pairwise(numbers), 1)
        if number in ahead_of and ahead == number - 1
    }


def _gaps(table: Table, column: int) -> Array:
    unit = unit_in(table.heading(column), LENGTH_UNITS) or "m"
    return table.numbers(column) * LENGTH_UNITS[unit]


def _number(name: str) -> int | None:
    found = re.search(r"\d{1,9}", name)
    return int(found[0]) if found else None


def _from_bag(bag: Bag, reading: Reading) -> PlatoonLog:
    odometries = _odometry_topics(bag, reading)
    radars, throttles = set(bag.topics(RADAR)), set(bag.topics(THROTTLE))
    beside_each = [beside(it, name) for it in odometries for name in ("radar", "throttle")]
    signals = bag.signals([*odometries, *(it for it in beside_each if it in radars | throttles)])

    # Each car stamps by its own clock. Where they disagree, that of the recorder joins them.
    shifts = np.array([signals[it].lateness - signals[odometries[0]].lateness for it in odometries])
    cars, warnings = [], []
    if abs(shifts).max() > _CLOCKS_AGREE:
        apart = f"the cars' clocks differ by up to {np.ptp(shifts):.3g} s"
        warnings.append(
            Remark(f"in the bag {bag.path}, {apart}, and are set by the recorder's", True)
        )
    else:
        shifts *= 0
    for topic, shift in zip(odometries, shifts.tolist(), strict=True):
        speed, more = bag.speeds(topic, signals[topic], reading)
        gap, command = (signals.get(beside(topic, it)) for it in ("radar", "throttle"))
        gaps, commands = (_shifted(it, shift) if it else None for it in (gap, command))
        cars.append(Car(topic, _shifted(speed, shift), gaps, commands))
        warnings += more

    links = [(beside(a, "v2v/out"), beside(b, "v2v/in")) for a, b in pairwise(odometries)]
    counts = [(bag.counts[a], bag.counts[b]) for a, b in links if {a, b} <= bag.counts.keys()]
    sent, delivered = sum(it[0] for it in counts), sum(min(it) for it in counts)
    return PlatoonLog(cars, f"bag {bag.path}: {listed(odometries)}", warnings, sent, delivered)


def _odometry_topics(bag: Bag, reading: Reading) -> list[str]:
    there = bag.topics(ODOMETRY)
    if {role for role, it in reading.columns.items() if it} - {"speed"}:
        raise InputError(f"in the bag {bag.path}, --column can name only the topics of speed")
    if chosen := reading.columns.get("speed"):
        topics = [it.strip() for it in chosen.split(",")]
    else:
        ours = [it for it in there if re.fullmatch(r"/vehicle_\d+/odom", it)]
        topics = ours or [it for it in there if it.endswith("/odom")]
    if len(topics) < 2 or not set(topics) <= set(there):
        raise InputError(
            f"a platoon needs the odometry of two cars or more, and the bag {bag.path} has "
            f"{listed(there) or 'none'}; --column speed=TOPIC,TOPIC lists them, the leader first"
        )
    return topics


def _shifted(signal: Signal, shift: float) -> Samples:
    return signal.times + shift, signal.values
