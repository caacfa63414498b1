"""The pictures of runs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.arrays import Array
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.above import Above
from cacc_ros.views.plots.drawing import (
    RATIO_SPAN,
    car_styles,
    follower_shades,
    from_zero,
    literal,
    mark_the_limit,
    new_figure,
    span_at_least,
    whole_numbers,
)
from cacc_ros.views.plots.track import draw_track

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LABELS = {
    "position": "Position (m)",
    "command": "Command (m/s²)",
    "acceleration": "Acceleration (m/s²)",
    "speed": "Speed (m/s)",
    "gap": "Gap (m)",
    "spacing_error": "Spacing error (m)",
}
_RESPONSE, _WIDEST = "Response ratio", 0.5  # no more of an interval is drawn
_LEAST_SPAN = 0.02  # of any of those, in its unit


def draw_string(axes: Any, run: Trajectories, quantity: str) -> None:
    """One quantity of every car over time, the leader in black."""
    _draw_curves(axes, run, getattr(run, quantity), LABELS[quantity])


def add_follower_key(figure: "Figure", followers: int) -> None:
    """Say which colour is which car."""
    shades, ticks = follower_shades(followers), whole_numbers()
    figure.colorbar(shades, ax=figure.axes, label="Follower", ticks=ticks, aspect=50, pad=0.01)


def run_figure(
    title: str, run: Trajectories, summary: Summary, above: Above | None = None
) -> "Figure":
    """What is known of the first run, and the summary's ratio for each car."""
    run, followers = run.sketch(), len(summary.l2_ratios)
    known = [name for name in list(LABELS)[1:] if np.isfinite(getattr(run, name)).any()]
    heights = [5] * bool(above) + [3] * (len(known) // 2 + 1)
    figure = new_figure(title, 12, sum(heights))
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    panels = (figure.add_subplot(grid[it]) for it in range(2 * len(heights)))
    if above:
        draw_track(next(panels), above)
        _draw_curves(next(panels), run, above.deviations, "Left of the leader's path (m)")
    for quantity in known:
        draw_string(next(panels), run, quantity)
    figure.axes[bool(above)].legend(loc="upper right")

    axes, cars = next(panels), np.arange(1, followers + 1)
    colours = follower_shades(followers).to_rgba(cars)
    if summary.response_ratios:
        ratios, bounds = (
            np.array(summary.response_ratios, float),
            np.array(summary.response_intervals, float),
        )
        axes.scatter(cars, ratios, color=colours, zorder=3)
        low, high = np.where(np.isnan(bounds), np.inf, bounds).T
        axes.vlines(
            cars, np.fmax(low, ratios - _WIDEST), np.minimum(high, ratios + _WIDEST), "grey"
        )
        _label_ratios(axes, f"{_RESPONSE},\nwith its interval")
    else:
        axes.scatter(cars, np.array(summary.l2_ratios, float), color=colours)
        median = f",\nmedian of {summary.runs} runs" if summary.runs > 1 else ""
        of = "commands" if "command" in known else "accelerations"
        _label_ratios(axes, f"L2 ratio of {of}{median}")
    add_follower_key(figure, followers)
    return figure


def comparison_figure(summaries: Mapping[str, Summary]) -> "Figure":
    """Several results' figures along the string."""
    on_track = any(it.max_lateral_errors for it in summaries.values())
    rows, columns = (2, 2) if on_track else (1, 3)
    figure = new_figure("", 12, 4 * rows)
    ratios, *others = figure.subplots(rows, columns).flat
    judged = all(it.response_ratios for it in summaries.values())
    for name, summary in summaries.items():
        lateral = summary.max_lateral_errors or []  # drawn even so, to keep the colours in step
        curves: list[Any] = [
            summary.response_ratios if judged else summary.l2_ratios,
            summary.max_spacing_errors,
            summary.min_gaps,
            lateral,
        ]
        for axes, values in zip(figure.axes, curves, strict=False):
            cars = range(1, len(values) + 1)
            axes.plot(cars, np.array(values, float), ".-", label=f" {literal(name)}")
    _label_ratios(ratios, _RESPONSE if judged else "L2 ratio")
    labels = "Largest spacing error (m)", "Smallest gap (m)", "Largest lateral error (m)"
    for axes, label in zip(others, labels, strict=False):
        _label_followers(axes, label)
        from_zero(axes, _LEAST_SPAN)
    others[0].legend()
    return figure


def _draw_curves(axes: Any, run: Trajectories, curves: Array, label: str) -> None:
    for curve, style in zip(curves.T[::-1], car_styles(run.vehicle)[::-1], strict=True):
        axes.plot(run.time, curve, **style)
    axes.set(xlabel="Time (s)", ylabel=label)
    axes.margins(x=0)
    span_at_least(axes, _LEAST_SPAN)
    _tidy(axes)


def _label_ratios(axes: Any, label: str) -> None:
    mark_the_limit(axes)
    axes.margins(y=0.2)
    span_at_least(axes, RATIO_SPAN)
    _label_followers(axes, label)


def _label_followers(axes: Any, label: str) -> None:
    axes.set(xlabel="Follower", ylabel=label)
    axes.xaxis.set_major_locator(whole_numbers())
    _tidy(axes)


def _tidy(axes: Any) -> None:
    axes.grid(alpha=0.3)
    axes.ticklabel_format(useOffset=False)
