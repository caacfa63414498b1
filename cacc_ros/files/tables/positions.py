"""Where a car is, as far as a table says so. It serves to check other guesses."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cacc_ros.arrays import Array, Spectrum
from cacc_ros.errors import InputError
from cacc_ros.files.tables.headings import DERIVED, has_word, owner
from cacc_ros.files.tables.series import Series
from cacc_ros.files.tables.units import LENGTH_UNITS, SPEED_UNITS, unit_in

Path = tuple[Array, Spectrum]  # times, and x + iy in any unit

_ANY = "pos|position|pose|local|global|world|map|utm|gps|vehicle|veh|car"
_AXES = [
    ("x|posx|xpos|e|east|easting", "y|posy|ypos|n|north|northing"),
    ("pos|position", None),
    ("lon|long|longitude", "lat|latitude"),
]
_NO_PLACE = f"{DERIVED}|rel|relative|v|vel|speed|velocity|a|acc|accel|acceleration|linear|angular"
_MOST = 2000  # rows that are read
_MISTAKEN = ("km/h", "mph", "ft/s", "knots")


def path_of(series: Series, whose: tuple[str, ...] = ()) -> Path | None:
    """From the columns that have only the words `whose` beside those of a position."""
    table, stride = series.table, 1 + len(series.times) // _MOST
    table = replace(table, rows=table.rows[::stride], remarks=[])

    def axis(names: str | None) -> Array | None:
        for column, heading in enumerate(table.header if names else ()):
            if not has_word(heading, f"{names}") or has_word(heading, _NO_PLACE):
                continue
            if owner(heading, f"{names}|{_ANY}") == whose:
                with suppress(InputError):
                    return (
                        table.numbers(column) * LENGTH_UNITS[unit_in(heading, LENGTH_UNITS) or "m"]
                    )
        return None

    for first, second in _AXES:
        if (x := axis(first)) is not None:
            y = axis(second)
            places = x + 1j * (0 if y is None else y)
            if (known := np.isfinite(places)).sum() > 2:
                return series.times[::stride][known], places[known]
    return None


def check_speed_unit(series: Series, speeds: Array, path: Path | None) -> None:
    """Raise `InputError` if m/s was assumed, and the car's path shows another unit."""
    if not path or not any(it.role == "speed" and it.assumed for it in series.facts):
        return
    times, places = path
    claimed = np.interp((times[1:] + times[:-1]) / 2, series.times, speeds)
    moving = claimed > 0.3 * max(claimed.max(), 1e-9)
    ratios = abs(np.diff(places))[moving] / np.diff(times)[moving] / claimed[moving]
    for unit in _MISTAKEN if len(ratios) > 4 else ():
        if np.percentile(abs(ratios / SPEED_UNITS[unit] - 1), 75) < 0.04:
            setting = series.table.reading.setting("unit")
            raise series.table.error(
                f"its speed has no unit, and its positions suggest {unit}; set {setting}"
            )
