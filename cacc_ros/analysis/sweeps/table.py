"""What a sweep found: one row for each cell of its grid."""

import csv
import io
import json
from dataclasses import dataclass
from typing import Any

from cacc_ros.analysis.runs.summary import largest
from cacc_ros.analysis.sweeps.cell import Cell
from cacc_ros.files.results.formats import FORMAT_VERSION

# Unless its worst case decides, a cell needs this share of its runs to be string stable.
FILE_KEYS = ".file", "track.map", "track.line"  # how those end whose values are paths
PASSING = 0.9

Row = dict[str, Any]


def cell_row(cell: Cell | str) -> Row:
    """A cell's figures, or the reason why it was refused."""
    if isinstance(cell, str):
        return dict.fromkeys(_FIGURES) | {"passes": False, "note": cell}
    outcome, worst = cell
    stable = outcome.l2_ratios[0] is not None and outcome.string_stable_fraction >= PASSING
    passes = (worst.holds if worst else stable) and not outcome.collisions
    figures = {name: figure(outcome) for name, figure in _FIGURES.items()}
    if worst:
        figures["peak_gain"] = worst.peak_gain
    if outcome.wall_contacts is not None:
        passes = passes and not outcome.wall_contacts
        figures["max_lateral_error"] = largest(outcome.max_lateral_errors or [])
        figures["wall_contacts"] = outcome.wall_contacts
    return figures | {"passes": passes, "note": " ".join(outcome.caveats)}


def _same(*names: str) -> dict[str, Any]:
    return {name: (lambda it, name=name: getattr(it, name)) for name in names}


_FIGURES = {
    **_same("runs", "string_stable_fraction"),
    "string_stable_low": lambda it: it.string_stable_interval[0],
    "string_stable_high": lambda it: it.string_stable_interval[1],
    **_same("collisions"),
    "collision_low": lambda it: it.collision_interval[0],
    "collision_high": lambda it: it.collision_interval[1],
    "max_l2_ratio": lambda it: largest(it.l2_ratios),
    "max_peak_ratio": lambda it: largest(it.peak_ratios or []),
    **_same("head_to_tail_gain", "acceleration_stable_fraction", "max_spacing_error", "min_gap"),
    **_same("min_time_to_collision", "max_jerk", "delivered_fraction"),
}
COLUMNS = [*_FIGURES, "passes", "note"]
_ON_TRACK = ["max_lateral_error", "wall_contacts"]


@dataclass(frozen=True)
class SweepTable:
    """The content of sweep.json. The last key of `over` changes fastest along `rows`."""

    over: dict[str, list[Any]]
    runs: int
    rows: list[Row]
    format_version: int = FORMAT_VERSION
    tolerance: float | None = None  # of the worst case by which cells pass, if they do

    def __post_init__(self) -> None:
        more = self._more_columns()
        for row in self.rows:  # some may be refused, or straight
            row |= {name: row.get(name) for name in more}

    @property
    def by_worst_case(self) -> bool:
        """Whether cells pass by that, and not by their runs. Every row then has a `peak_gain`."""
        return self.tolerance is not None

    @property
    def is_on_track(self) -> bool:
        """Whether any cell is. Every row then has the figures of a track."""
        return any("wall_contacts" in row for row in self.rows)

    def csv(self) -> str:
        """The rows, with an empty cell for no value."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(columns := [*self.over, *COLUMNS, *self._more_columns()])
        writer.writerows([_cell(row[it]) for it in columns] for row in self.rows)
        return text.getvalue()

    def _more_columns(self) -> list[str]:
        return _ON_TRACK * self.is_on_track + ["peak_gain"] * self.by_worst_case


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, bool | list) else value
