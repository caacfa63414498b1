"""A sweep in words."""

import json
from typing import Any

from cacc_ros.analysis.stability.groups import HEADWAY
from cacc_ros.analysis.sweeps.table import PASSING, Row, SweepTable
from cacc_ros.settings.own_law import short_name
from cacc_ros.views.words.tables import Rows, aligned, count, shown

_MAX_PRINTED = 60


def sweep_title(table: SweepTable) -> str:
    """What was swept."""
    return f"{count(table.runs, 'run')} in each cell of {' by '.join(table.over)}"


def sweep_text(table: SweepTable) -> str:
    """What `cacc sweep` prints."""
    rows = overview(table)
    more = f"\n... and {len(rows) - _MAX_PRINTED} more" * (len(rows) > _MAX_PRINTED)
    return "\n\n".join(
        [sweep_title(table), aligned(rows[:_MAX_PRINTED]) + more, sweep_verdict(table)]
    )


def sweep_verdict(table: SweepTable) -> str:
    """How many cells pass, and what is to be said against the others."""
    lines = [
        f"{sum(row['passes'] for row in table.rows)} of {count(len(table.rows), 'cell')} pass: "
        f"string stable {criterion(table)}, with no collision"
        f"{' or wall contact' * table.is_on_track}."
    ]
    if touched := sum(bool(row.get("wall_contacts")) for row in table.rows):
        lines.insert(0, f"WALL CONTACT in {count(touched, 'cell')}.")
    if collided := sum(bool(row["collisions"]) for row in table.rows):
        lines.append(f"COLLISION in {count(collided, 'cell')}.")
    for ran, kind in (True, "Doubtful"), (False, "Refused"):
        if noted := [it for it in table.rows if it["note"] and bool(it["runs"]) == ran]:
            first = ", ".join(f"{key}={short_label(key, noted[0][key])}" for key in table.over)
            lines.append(f"{kind}: {count(len(noted), 'cell')}. At {first}: {noted[0]['note']}")
    return "\n".join(lines)


def criterion(table: SweepTable) -> str:
    """How a cell must be string stable to pass."""
    if not table.by_worst_case:
        return f"in at least {PASSING:.0%} of {count(table.runs, 'run')}"
    return "behind every leader" + (
        f" with cars {table.tolerance:.0%} off" if table.tolerance else ""
    )


def overview(table: SweepTable) -> Rows:
    """The smallest headway from which on all pass, if that was swept, or else each cell."""
    if HEADWAY not in table.over:
        return cells(table)
    others = [key for key in table.over if key != HEADWAY]
    lines: dict[tuple[str, ...], list[Row]] = {}
    for row in sorted(table.rows, key=lambda it: -it[HEADWAY]):
        lines.setdefault(tuple(label(row[key]) for key in others), []).append(row)
    found = [[*others, "passes from a headway of"]]
    for rows in lines.values():
        place = [short_label(key, rows[0][key]) for key in others]
        passing = next((i for i, row in enumerate(rows) if not row["passes"]), len(rows))
        found.append([*place, f"{rows[passing - 1][HEADWAY]:g} s" if passing else "none"])
    return found


def cells(table: SweepTable) -> Rows:
    """Each cell's main figures."""
    rows = [[*table.over, "string stable", "95% interval", "collisions", "min gap"]]
    rows[0] += ["wall contacts", "max lateral error"] * table.is_on_track
    rows[0] += ["peak gain", "passes"] * table.by_worst_case
    for row in table.rows:
        figures = ["refused", "-", "-", "-"]
        if row["runs"]:
            figures = [
                f"{row['string_stable_fraction']:.1%}",
                f"{row['string_stable_low']:.1%} to {row['string_stable_high']:.1%}",
                str(row["collisions"]),
                shown(row["min_gap"], ".2f", "m"),
            ]
        if table.is_on_track:
            figures += [
                shown(row["wall_contacts"], ".0f"),
                shown(row["max_lateral_error"], ".3f", "m"),
            ]
        if table.by_worst_case:
            figures += [shown(row["peak_gain"], ".4f"), "yes" if row["passes"] else "no"]
        rows.append([*(short_label(key, row[key]) for key in table.over), *figures])
    return rows


def label(value: Any) -> str:
    """A setting's value, as `--set` takes it."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value)


def short_label(key: str, value: Any) -> str:
    """The same, without the folders of a law's file."""
    return short_name(label(value)) if key.endswith("controller.type") else label(value)
