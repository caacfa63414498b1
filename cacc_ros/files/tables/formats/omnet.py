"""The vectors of a Plexe run, as OMNeT++ exports them (CSV-R), as a table."""

import re

from cacc_ros.errors import InputError
from cacc_ros.files.tables.sheet import Line

_COLUMNS = {"speed": "speed (m/s)", "distance": "gap (m)", "posx": "x", "posy": "y"}
_CELL = re.compile(r'(?:^|,)(?:"((?:[^"]+|"")*)"|([^,]*))')  # too long for the csv module

_Vectors = dict[str, dict[str, str]]  # by name, and then by time


def is_omnet(text: str) -> bool:
    """By its header."""
    return bool(re.match(r"run,type,module,name,.*vectime,vecvalue", text[:500]))


def omnet_table(text: str, name: str) -> tuple[list[str], list[Line]]:
    """Its header, and a row for each run, vehicle and time."""
    first, *lines = text.splitlines()
    modules: dict[tuple[str, str], tuple[int, _Vectors]] = {}
    for number, line in enumerate(lines, 2):
        if ",vector," in line[:500]:
            row = dict(zip(first.split(","), map("".join, _CELL.findall(line)), strict=False))
            times, values = (row.get(it, "").split() for it in ("vectime", "vecvalue"))
            if len(times) != len(values) or "name" not in row:
                raise InputError(f"{name}, line {number}: the vector is cut short")
            _, vectors = modules.setdefault((row["run"], row["module"]), (number, {}))
            vectors[row["name"].partition(":")[0]] = dict(zip(times, values, strict=True))

    cars = {key: it for key, it in modules.items() if it[1].get("speed")}
    # Veins records each car's speed once more, in a module that does not know its number.
    cars = {key: it for key, it in cars.items() if it[1].get("nodeId")} or cars
    if not cars:
        raise InputError(f"{name} is an OMNeT++ export, and has no vector named speed")
    rows = []
    for (run, module), (number, vectors) in cars.items():
        car = next(iter(vectors.get("nodeId", {}).values()), module)
        for time in vectors["speed"]:
            cells = [vectors.get(it, {}).get(time, "") for it in _COLUMNS]
            rows.append((number, [time, car, *cells, run]))
    return ["time (s)", "vehicle", *_COLUMNS.values(), "run"], rows
