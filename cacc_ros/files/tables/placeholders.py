"""Numbers such as -1 and 999 that stand for "not measured"."""

import numpy as np

from cacc_ros.arrays import Array, Mask
from cacc_ros.files.tables.table import Table

_HIGH = (255, 327.67, 655.35, 999, 999.9, 999.99, 1000, 9999, 32767, 65535, 99999)
_LEAP = 5  # times the steps that the signal takes otherwise


def without_placeholders(table: Table, column: int, values: Array, of_gap: bool) -> Array:
    """With NaN for them. A signal that comes to such a value by degrees has really got there."""
    suspect = (values <= -9) | ((values < 0) & (values == values.round()))
    if of_gap:
        suspect |= (values == 0) | np.isin(values, _HIGH) | (values > 1e5)
    if not suspect.any() or not (of_gap or len(values) >= 10):
        return values
    known = np.isfinite(values)
    found = np.zeros(len(values), bool)
    found[known] = _leapt_to(values[known], suspect[known])
    if found.any() and not found[known].all():
        row = int(found.argmax())
        said = f"{values[row]:g} in {table.heading(column)} is taken to mean that"
        table.warn(f"{said} {'no car was seen' if of_gap else 'it was not measured'}", row)
    return np.where(found, np.nan, values)


def _leapt_to(values: Array, suspect: Mask) -> Mask:
    steps = abs(np.diff(values))
    ordinary = np.where(suspect[1:] | suspect[:-1], np.nan, steps)
    if not np.isfinite(ordinary).any():
        return suspect if len(np.unique(values[suspect])) <= 2 else suspect & False
    # A crash may close the gap faster than anything before it, so the steps next to it count too.
    padded = np.pad(np.nan_to_num(ordinary), 1)
    usual = np.maximum(np.nanpercentile(ordinary, 90), np.maximum(padded[2:], padded[:-2]))
    gradual = (suspect[1:] != suspect[:-1]) & (steps <= _LEAP * usual)
    stretch = np.append(0, np.cumsum(suspect[1:] != suspect[:-1]))
    reached = np.isin(stretch, np.append(stretch[1:][gradual], stretch[:-1][gradual]))
    return suspect & ~reached
