"""The pictures of runs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.plots.drawing import (
    follower_shades,
    literal,
    mark_the_limit,
    new_figure,
    whole_numbers,
)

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


def draw_string(axes: Any, run: Trajectories, quantity: str) -> None:
    """One quantity of every car over time, the leader in black."""
    shades = follower_shades(int(run.vehicle[-1]))
    for car, curve in zip(run.vehicle[::-1], getattr(run, quantity).T[::-1], strict=True):
        style = {"color": shades.to_rgba(car)} if car else {"color": "k", "label": "leader"}
        axes.plot(run.time, curve, linewidth=0.9, **style)
    axes.set(xlabel="Time (s)", ylabel=LABELS[quantity])
    axes.margins(x=0)
    _tidy(axes)


def add_follower_key(figure: "Figure", followers: int) -> None:
    """Say which colour is which car."""
    shades, ticks = follower_shades(followers), whole_numbers()
    figure.colorbar(shades, ax=figure.axes, label="Follower", ticks=ticks, aspect=50, pad=0.01)


def run_figure(title: str, run: Trajectories, summary: Summary) -> "Figure":
    """What is known of the first run, and the summary's ratio for each car."""
    run, followers = run.sketch(), len(summary.l2_ratios)
    known = [name for name in list(LABELS)[1:] if np.isfinite(getattr(run, name)).any()]
    rows = len(known) // 2 + 1
    figure = new_figure(title, 12, 3 * rows)
    for place, quantity in enumerate(known, 1):
        draw_string(figure.add_subplot(rows, 2, place), run, quantity)
    figure.axes[0].legend(loc="upper right")

    axes, cars = figure.add_subplot(rows, 2, len(known) + 1), np.arange(1, followers + 1)
    colours = follower_shades(followers).to_rgba(cars)
    axes.scatter(cars, np.array(summary.l2_ratios, float), color=colours)
    median = f",\nmedian of {summary.runs} runs" if summary.runs > 1 else ""
    of = "commands" if "command" in known else "accelerations"
    _label_ratios(axes, f"L2 ratio of {of}{median}")
    add_follower_key(figure, followers)
    return figure


def comparison_figure(summaries: Mapping[str, Summary]) -> "Figure":
    """Several results' figures along the string."""
    figure = new_figure("", 12, 4)
    ratios, errors, gaps = figure.subplots(1, 3)
    for name, summary in summaries.items():
        curves = summary.l2_ratios, summary.max_spacing_errors, summary.min_gaps
        for axes, values in zip(figure.axes, curves, strict=True):
            cars = range(1, len(values) + 1)
            axes.plot(cars, np.array(values, float), ".-", label=f" {literal(name)}")
    _label_ratios(ratios, "L2 ratio")
    for axes, label in (errors, "Largest spacing error (m)"), (gaps, "Smallest gap (m)"):
        _label_followers(axes, label)
    errors.legend()
    return figure


def _label_ratios(axes: Any, label: str) -> None:
    mark_the_limit(axes)
    axes.margins(y=0.2)
    _label_followers(axes, label)


def _label_followers(axes: Any, label: str) -> None:
    axes.set(xlabel="Follower", ylabel=label)
    axes.xaxis.set_major_locator(whole_numbers())
    _tidy(axes)


def _tidy(axes: Any) -> None:
    axes.grid(alpha=0.3)
    axes.ticklabel_format(useOffset=False)
