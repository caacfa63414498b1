"""A platoon of real cars, from one table or bag, or from one for each car."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.errors import Fact, InputError, Remark
from cacc_ros.files.logs.bag import is_bag, open_bag
from cacc_ros.files.logs.platoon.cars import Car, Found
from cacc_ros.files.logs.platoon.from_bag import cars_in_bag
from cacc_ros.files.logs.platoon.from_table import cars_in_table
from cacc_ros.files.logs.platoon.gaps import with_gaps
from cacc_ros.files.logs.platoon.motion import Motion
from cacc_ros.files.logs.platoon.order import in_order, only_listed
from cacc_ros.files.tables.cells import NANOSECONDS
from cacc_ros.files.tables.headings import has_word
from cacc_ros.files.tables.reader import open_sheets
from cacc_ros.files.tables.series import speed_columns
from cacc_ros.files.tables.table import Reading, listed
from cacc_ros.files.tables.units import SPEED_UNITS

_TABLES = (".csv", ".tsv", ".txt", ".log", ".dat", ".xlsx")
_REPEATS = "run|lap|trial|test|trip|day|cycle|experiment|drive"
_CAR = r"car|veh\w*|robot|lead\w*|follow\w*"
_USUAL_UNITS = [SPEED_UNITS[it] for it in ("m/s", "km/h", "mph", "ft/s")]
_UNLIKE = 1.5  # times another car's top speed


class PlatoonLog(NamedTuple):
    """The leader comes first. All cars have speeds from `start` to `end`."""

    name: str
    cars: list[Car]
    start: float
    end: float
    facts: list[Fact]
    warnings: list[Remark]
    beacons: Array  # sent and delivered; from the car ahead and the leader; for each follower


def read_platoon_logs(paths: Sequence[Path], reading: Reading) -> list[PlatoonLog]:
    """One for each path, or one for all if each is of a single car."""
    names = [it.stem for it in paths]
    names = names if len(set(names)) == len(names) else [str(it) for it in paths]
    found = [
        _read(it, reading, name if len(paths) > 1 else None)
        for it, name in zip(paths, names, strict=True)
    ]
    if len(found) > 1 and all(len(it.cars) == 1 for it in found):
        found = [_joined(f"logs {listed(it.name for it in paths)}", found, reading)]
    return [_platoon(it, reading) for it in found]


def _read(path: Path, reading: Reading, alone: str | None) -> Found:
    if path.is_dir() and not (path / "metadata.yaml").exists():
        files = sorted(it for it in path.iterdir() if it.suffix.lower() in _TABLES)
        if len(files) > 1:
            parts = [_read(it, reading, it.stem) for it in files if it.is_file()]
            return _joined(f"folder {path}", parts, reading)
    if is_bag(path):
        with open_bag(path, reading) as bag:
            return cars_in_bag(bag, reading, alone)

    sheets, parts, left = open_sheets(path, "log", reading), list[Found](), []
    for title, read in sheets.items():
        if parts and len(parts[0].cars) > 1:
            left.append(title)
        elif len(speed_columns(table := read())) or reading.columns or len(sheets) == 1:
            name = title if len(sheets) > 1 else alone or path.stem
            parts.append(cars_in_table(table, name, only=len(sheets) == 1 and not alone))
        else:
            left.append(title)
    if not parts:
        raise InputError(f"log {path}: no sheet has a speed; set --column speed=NAME")
    found = parts[0] if len(parts) == 1 else _joined(f"log {path}", parts, reading)
    if left:
        found.remarks.append(Remark(f"log {path}: the sheets {listed(left)} are left out", True))
    return found


def _joined(name: str, parts: list[Found], reading: Reading) -> Found:
    """On the clock of the first."""
    if several := [it.name for it in parts if len(it.cars) > 1]:
        raise InputError(f"{name}: each part must be of one car, and {several[0]} is of several")
    names = [it.cars[0].name for it in parts]
    repeats = (has_word(it, rf"({_REPEATS}) \d+") and not has_word(it, _CAR) for it in names)
    if not reading.order and all(repeats):
        advice = f"if they are cars, set --order {','.join(names[:12])}"
        raise InputError(f"{name}: these may be drives of one car; {advice}")
    whole = Found(name, parts[0].origin, [], [], [], [])
    for part in parts:
        (car,), shift = part.cars, (part.origin - whole.origin) / NANOSECONDS
        moved = {
            key: (it[0] + shift, it[1])
            for key in ("speed", "command", "path")
            if (it := getattr(car, key))
        }
        whole.cars.append(car._replace(**moved))  # type: ignore[arg-type]
        whole.gaps.extend(
            it._replace(samples=(it.samples[0] + shift, it.samples[1])) for it in part.gaps
        )
        whole.facts.extend(part.facts)
        whole.remarks.extend(part.remarks)
    return whole


def _platoon(found: Found, reading: Reading) -> PlatoonLog:
    if len(found.cars) < 2:
        raise InputError(
            f"{found.name}: a platoon needs the speeds of two cars or more; set --column "
            "speed=NAME,NAME, or --column vehicle=NAME if each row is of one car, or give a file "
            "for each car"
        )
    if reading.order:
        found = only_listed(found, reading.order)
    start = max(it.speed[0][0] for it in found.cars)
    end = min(it.speed[0][-1] for it in found.cars)
    if end <= start:
        raise InputError(f"in {found.name}, there is no stretch of time that all cars share")
    motion = Motion(found.cars, start, end)
    _check_alike(found, motion)
    order, how = in_order(found, motion, "--order" if reading.order else "--column speed")
    cars, gaps = with_gaps(found, motion, order, bool(reading.columns.get("gap")))
    _warn_of_missing(found, cars)

    counts = np.zeros((2, 2, len(cars) - 1))
    for link, (ahead, behind) in enumerate(pairwise(cars)):
        if found.beacons:
            sent, arrived = found.beacons[ahead.name][0], found.beacons[behind.name][1]
            if sent is not None and arrived is not None:
                counts[:, 0, link] = sent, min(sent, arrived)
    facts = [*found.facts, *gaps, how._replace(role=f"the order {listed(it.name for it in cars)}")]
    warnings = list(dict.fromkeys(found.remarks))
    return PlatoonLog(found.name, cars, start, end, facts, warnings, counts)


def _check_alike(found: Found, motion: Motion) -> None:
    """Cars in a platoon go about as far."""
    means = motion.speeds.mean(axis=1)
    slow, fast = int(means.argmin()), int(means.argmax())
    if means[slow] <= 0 or means[fast] < _UNLIKE * means[slow]:
        return
    ratio, cars = means[fast] / means[slow], found.cars
    names = f"{found.name}: {cars[fast].name} goes {ratio:.2f} times as fast as {cars[slow].name}"
    steady = motion.speeds[slow].min() > 0.3 * means[slow]
    if steady and any(abs(ratio * a / b - 1) < 0.03 for a, b in permutations(_USUAL_UNITS, 2)):
        raise InputError(f"{names}, as if in another unit; give each its unit in its heading")
    if motion.speeds[fast].max() > _UNLIKE * motion.speeds[slow].max() and steady:
        found.remarks.append(Remark(f"{names}, so they may not be one platoon", True))


def _warn_of_missing(found: Found, cars: list[Car]) -> None:
    numbers = [next((int(it) for it in car.label if it.isdecimal()), -1) for car in cars]
    for ahead, (first, second) in enumerate(pairwise(numbers)):
        if 0 <= first < second - 1 and numbers == sorted(numbers):
            doubt = (
                f"cars are missing between {cars[ahead].name} and {cars[ahead + 1].name}, so the "
                f"ratio of follower {ahead + 1} spans {second - first} cars"
            )
            found.remarks.append(Remark(f"{found.name}: {doubt}", True))
