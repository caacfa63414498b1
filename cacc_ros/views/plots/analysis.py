"""The picture of an analysis."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cacc_ros.analysis.stability.analyze import Findings
from cacc_ros.analysis.stability.band import Band
from cacc_ros.views.plots.drawing import (
    follower_shades,
    from_zero,
    mark_the_limit,
    new_figure,
    span_at_least,
    whole_numbers,
)
from cacc_ros.views.words.runs import describe_pair

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MILLIMETRE = 1e-3


def analysis_figure(analysis: Findings) -> "Figure":
    """The response, and the band and both F1 where there are any."""
    band = analysis.band
    figure = new_figure(describe_pair(analysis.scenario), *((12, 8) if band else (8, 4.5)))
    _draw_response(figure.add_subplot(2, 2, 1) if band else figure.add_subplot(), analysis)
    if band:
        _draw_along_the_string(figure.add_subplot(2, 2, 2), band)
        _draw_over_time(figure.add_subplot(2, 2, 3), band)
        if band.f1:
            _draw_f1(figure.add_subplot(2, 2, 4), band)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend()
    return figure


def _draw_response(axes: Any, analysis: Findings) -> None:
    frequencies, gains = np.array(analysis.frequencies), np.array(analysis.gains)
    if analysis.method == "exact":
        axes.plot(frequencies, gains, label="exact")
    else:
        errors = 2 * np.array(analysis.gain_errors)
        axes.errorbar(frequencies, gains, errors, fmt=".-", label="measured, ± 2 standard errors")
    if analysis.gains_behind_follower:
        axes.plot(frequencies, analysis.gains_behind_follower, ".-", label="behind a follower")
    if analysis.scenario.cars:
        axes.set_title(f"Follower {analysis.worst_follower}, which is the worst")
    mark_the_limit(axes)
    axes.set(xscale="log", xlim=(0.018, 40), ylim=(0, 1.15 * analysis.peak_gain))
    axes.set(xlabel="Frequency (rad/s)", ylabel="Gain of the mean, car to car")


def _draw_along_the_string(axes: Any, band: Band) -> None:
    cars = np.arange(1, band.bounds.shape[1] + 1)
    means = abs(band.spread.mean[0]).max(axis=1)
    axes.bar(cars, band.bounds[0], color="C0", alpha=0.3, label=f"with {band.sigmas:g} sigma")
    axes.bar(cars, means, color="C0", label="mean")
    axes.set(xlabel="Follower", ylabel="Largest spacing error (m)")
    from_zero(axes, _MILLIMETRE)
    axes.xaxis.set_major_locator(whole_numbers())


def _draw_over_time(axes: Any, band: Band) -> None:
    means, deviations = (it[0] for it in band.spread)
    for car in sorted({0, len(means) // 2, len(means) - 1}):
        colour, width = follower_shades(len(means)).to_rgba(car + 1), band.sigmas * deviations[car]
        axes.plot(band.time, means[car], color=colour, label=f"follower {car + 1}")
        edges = means[car] - width, means[car] + width
        axes.fill_between(band.time, *edges, color=colour, alpha=0.3, linewidth=0)
    axes.set(xlabel="Time (s)", ylabel=f"Spacing error, mean ± {band.sigmas:g} sigma (m)")
    axes.margins(x=0)
    span_at_least(axes, _MILLIMETRE)


def _draw_f1(axes: Any, band: Band) -> None:
    for name, deviations in band.f1.items():
        axes.plot(band.time[: len(deviations)], 1000 * deviations, label=f"{name} F1")
    axes.set(xlabel="Time (s)", ylabel="Sigma of one follower's error, paper's model (mm)")
    axes.margins(x=0)
    from_zero(axes, 0.1)
