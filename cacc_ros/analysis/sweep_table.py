"""What a sweep found: one row for each cell of its grid."""

import csv
import io
import json
from dataclasses import dataclass
from typing import Any

from cacc_ros.analysis.summary import Summary
from cacc_ros.analysis.verdict import Rows, count, largest
from cacc_ros.files.results import FORMAT_VERSION

HEADWAY = "controller.headway"
# A cell passes if this share of its runs is string stable, and none collides.
PASSING = 0.9

Row = dict[str, Any]


def cell_row(outcome: Summary | str) -> Row:
    """A cell's figures, or the reason why it was refused."""
    if isinstance(outcome, str):
        return dict.fromkeys(_FIGURES) | {"passes": False, "note": outcome}
    judged = outcome.l2_ratios[0] is not None
    passes = judged and outcome.string_stable_fraction >= PASSING and not outcome.collisions
    figures = {name: figure(outcome) for name, figure in _FIGURES.items()}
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


@dataclass(frozen=True)
class SweepTable:
    """The content of sweep.json. The last key of `over` changes fastest along `rows`."""

    over: dict[str, list[Any]]
    runs: int
    rows: list[Row]
    format_version: int = FORMAT_VERSION

    def csv(self) -> str:
        """The rows, with an empty cell for no value."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(columns := [*self.over, *COLUMNS])
        writer.writerows([_cell(row[it]) for it in columns] for row in self.rows)
        return text.getvalue()

    def verdict(self) -> str:
        """How many cells pass, and what is to be said against the others."""
        lines = [
            f"{sum(row['passes'] for row in self.rows)} of {count(len(self.rows), 'cell')} pass: "
            f"string stable in at least {PASSING:.0%} of {count(self.runs, 'run')}, with no "
            "collision."
        ]
        if collided := sum(bool(row["collisions"]) for row in self.rows):
            lines.append(f"COLLISION in {count(collided, 'cell')}.")
        for ran, kind in (True, "Doubtful"), (False, "Refused"):
            if noted := [it for it in self.rows if it["note"] and bool(it["runs"]) == ran]:
                first = ", ".join(f"{key}={label(noted[0][key])}" for key in self.over)
                lines.append(f"{kind}: {count(len(noted), 'cell')}. At {first}: {noted[0]['note']}")
        return "\n".join(lines)

    def overview(self) -> Rows:
        """The smallest headway from which on all pass, if that was swept, or else each cell."""
        if HEADWAY not in self.over:
            return self.cells()
        others = [key for key in self.over if key != HEADWAY]
        lines: dict[tuple[str, ...], list[Row]] = {}
        for row in sorted(self.rows, key=lambda it: -it[HEADWAY]):
            lines.setdefault(tuple(label(row[key]) for key in others), []).append(row)
        table = [[*others, "passes from a headway of"]]
        for place, rows in lines.items():
            passing = next((i for i, row in enumerate(rows) if not row["passes"]), len(rows))
            table.append([*place, f"{rows[passing - 1][HEADWAY]:g} s" if passing else "none"])
        return table

    def cells(self) -> Rows:
        """Each cell's main figures."""
        table = [[*self.over, "string stable", "95% interval", "collisions", "min gap"]]
        for row in self.rows:
            figures = ["refused", "-", "-", "-"]
            if row["runs"]:
                figures = [
                    f"{row['string_stable_fraction']:.1%}",
                    f"{row['string_stable_low']:.1%} to {row['string_stable_high']:.1%}",
                    str(row["collisions"]),
                    "-" if row["min_gap"] is None else f"{row['min_gap']:.2f} m",
                ]
            table.append([*(label(row[key]) for key in self.over), *figures])
        return table


def label(value: Any) -> str:
    """A setting's value, as `--set` takes it."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, bool | list) else value
