"""The picture of a sweep: a map of two keys, with a panel for each value of the others."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cacc_ros.analysis.stability.groups import HEADWAY
from cacc_ros.analysis.sweeps.table import FILE_KEYS, PASSING, SweepTable
from cacc_ros.arrays import Array, Mask
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.plots.drawing import LIMIT, RATIO_SPAN, literal, new_figure, span_at_least
from cacc_ros.views.words.sweep import criterion, short_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PANELS, _MAX_TICKS = 24, 12
_SHARE = "Share of runs that are string stable"
_GAIN, _HIGHEST_GAIN = "Peak gain, behind the worst leader", 1.3


def sweep_figure(table: SweepTable) -> "Figure":
    """Headway goes up if it was swept, and numbers make axes before names do."""
    varied = [key for key, values in table.over.items() if len(values) > 1] or [*table.over][:1]
    keys = sorted(varied, key=lambda key: (key != HEADWAY, not _are_numbers(table.over[key])))
    # Rows as an array with an axis for each key, the drawn ones last and rising.
    cells = np.array(table.rows).reshape([len(it) for it in table.over.values()])
    values = dict(table.over)
    for axis, key in enumerate(table.over):
        if _are_numbers(values[key]):
            cells, values[key] = cells.take(np.argsort(values[key]), axis), sorted(values[key])
    drawn = [list(table.over).index(key) for key in keys[:2]]
    cells = np.moveaxis(cells, drawn, range(-len(drawn), 0))
    panels = cells.reshape(-1, *cells.shape[-len(drawn) :])
    if len(keys) == 1:
        return _curve(panels[0], keys[0], values[keys[0]], table.by_worst_case)

    shown = min(len(panels), _MAX_PANELS)
    columns = shown if shown <= 3 else math.ceil(math.sqrt(shown))
    rows = math.ceil(shown / columns)
    title = f"The first {shown} of {len(panels)} panels" * (shown < len(panels))
    figure = new_figure(title, 3 + 3.2 * columns, 1.2 + 3.1 * rows)
    for place, panel in enumerate(panels[:shown], 1):
        axes = figure.add_subplot(rows, columns, place)
        mesh = _draw_map(axes, panel, table)
        axes.set_title(
            "\n".join(f"{key}: {_short(key, panel[0, 0][key])}" for key in keys[2:]), fontsize=10
        )
        for side, key in zip((axes.yaxis, axes.xaxis), keys, strict=False):
            _label(side, key, values[key])
    label, extend = (_GAIN, "max") if table.by_worst_case else (_SHARE, "neither")
    figure.colorbar(mesh, ax=figure.axes, label=label, extend=extend, aspect=40)
    handles, labels = axes.get_legend_handles_labels()
    lines = 1 + (table.is_on_track or (table.by_worst_case and columns < 3))
    figure.supxlabel(" ", fontsize=16 * lines)  # room for the legend
    figure.legend(
        handles, labels, loc="lower center", ncol=4 - lines, frameon=False, borderaxespad=0
    )
    return figure


def _draw_map(axes: Any, cells: Any, table: SweepTable) -> Any:
    on_track = table.is_on_track
    share, collisions = _column(cells, "string_stable_fraction"), _column(cells, "collisions")
    edges = (np.arange(it + 1) - 0.5 for it in cells.shape[::-1])
    if table.by_worst_case:
        gains, stable = _column(cells, "peak_gain"), f"string stable {criterion(table)}"
        mesh = axes.pcolormesh(*edges, gains, cmap="Blues_r", vmin=1, vmax=_HIGHEST_GAIN)
    else:
        stable = f"{PASSING:.0%} string stable"
        mesh = axes.pcolormesh(*edges, share, cmap="Blues", vmin=0, vmax=1)
    boundary = f"boundary: {stable}, no {'contact' if on_track else 'collision'}"
    axes.plot(*_outline(_column(cells, "passes") > 0), color="darkorange", lw=2.5, label=boundary)
    marks = {"collision": (collisions > 0, "x", LIMIT), "refused": (np.isnan(share), "o", "grey")}
    if on_track:
        marks["wall contact"] = _column(cells, "wall_contacts") > 0, "+", LIMIT
    for name, (where, marker, colour) in marks.items():
        axes.plot(*np.nonzero(where)[::-1], marker, color=colour, markersize=5, label=name)
    return mesh


def _outline(inside: Mask) -> tuple[list[float], list[float]]:
    """The edges between cells that pass and cells that do not, as one broken line."""
    xs, ys = [], []
    for y, x in np.argwhere(inside[1:] != inside[:-1]).tolist():
        xs += [x - 0.5, x + 0.5, math.nan]
        ys += [y + 0.5, y + 0.5, math.nan]
    for y, x in np.argwhere(inside[:, 1:] != inside[:, :-1]).tolist():
        xs += [x + 0.5, x + 0.5, math.nan]
        ys += [y - 0.5, y + 0.5, math.nan]
    return xs, ys


def _curve(cells: Any, key: str, values: list[Any], by_worst_case: bool) -> "Figure":
    figure = new_figure("", 8, 4.5)
    axes, places = figure.add_subplot(), np.arange(len(cells))
    style = "o-" if _are_numbers(values) else "o"
    shown = _column(cells, "peak_gain" if by_worst_case else "string_stable_fraction")
    if by_worst_case:
        axes.plot(places, shown, style)
        axes.set(ylabel=_GAIN)
    else:
        errors = [abs(_column(cells, f"string_stable_{it}") - shown) for it in ("low", "high")]
        axes.errorbar(places, shown, errors, fmt=style, capsize=3, label="with its 95% interval")
        axes.set(ylabel=_SHARE, ylim=(-0.05, 1.05))
    axes.axhline(1 if by_worst_case else PASSING, color="darkorange", label="boundary")
    for name, marker in ("collision", "x"), ("wall contact", "+"):
        if (hit := _column(cells, f"{name.replace(' ', '_')}s") > 0).any():
            axes.plot(places[hit], shown[hit], marker, color=LIMIT, ms=12, label=name)
    _label(axes.xaxis, key, values)
    axes.set(xlim=(-0.5, len(cells) - 0.5))
    span_at_least(axes, RATIO_SPAN)
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _column(cells: Any, name: str) -> Array:
    return np.array([it.get(name) for it in cells.flat], float).reshape(cells.shape)


def _label(side: Any, key: str, values: list[Any]) -> None:
    ticks = range(0, len(values), math.ceil(len(values) / _MAX_TICKS))
    side.set_ticks(ticks, [_short(key, values[it]) for it in ticks], fontsize=8)
    setting = declarations(Scenario).get(".".join(key.split(".")[-2:]))
    side.set_label_text(literal(key) + (f" ({setting.unit})" if setting and setting.unit else ""))


def _short(key: str, value: Any) -> str:
    text = Path(value).name if value and key.endswith(FILE_KEYS) else short_label(key, value)
    return literal(text[:40])


def _are_numbers(values: list[Any]) -> bool:
    return all(type(it) in (int, float) for it in values)
