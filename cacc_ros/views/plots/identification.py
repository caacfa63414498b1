"""The pictures of a car's fitted model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cacc_ros.adapters.travel import Samples
from cacc_ros.analysis.identification import Fit
from cacc_ros.analysis.steering.identification import SteeringFit
from cacc_ros.arrays import Array
from cacc_ros.files.logs.steering_log import SteeringLog
from cacc_ros.views.plots.drawing import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_figure(times: Array, commands: Array, speeds: Array, fit: Fit) -> "Figure":
    """The log beside the model."""
    figure = new_figure(f"Lag {fit.lag:.3f} s, delay {fit.delay:.3f} s, gain {fit.gain:.3f}", 10, 7)
    times = times - times[0]
    rows = figure.subplots(3, sharex=True)
    _compare(rows, (times, commands), (times, speeds), fit.speeds, "Speed", "m/s")
    return figure


def steering_figure(log: SteeringLog, fit: SteeringFit) -> "Figure":
    """The log beside the model, and the slip if it was fitted."""
    title = ", ".join(f"{name} {it.value:.3f}" for name, it in fit.estimates.items())
    figure = new_figure(f"Steering: {title}", 13 if fit.slip else 10, 7)
    grid = figure.add_gridspec(3, 3 if fit.slip else 2)
    rows = [figure.add_subplot(grid[0, :2])]
    rows += [figure.add_subplot(grid[it, :2], sharex=rows[0]) for it in (1, 2)]
    (asked, commands), (felt, yaw_rates) = log.commands, fit.response.measured
    commanded, measured = (asked - felt[0], commands), (felt - felt[0], yaw_rates)
    _compare(rows, commanded, measured, fit.response.modelled, "Yaw rate", "rad/s")
    if slip := fit.slip:
        axes, ends = (
            figure.add_subplot(grid[:, 2]),
            abs(slip.accelerations).max(initial=1) * np.array([-1, 1]),
        )
        axes.plot(slip.accelerations, slip.angles, ".", color="0.6", label="seen from outside")
        axes.plot(ends, slip.estimate.value * ends, color="tab:red", label="in a steady bend")
        axes.set(xlabel="Acceleration to the left (m/s²)", ylabel="Rear slip angle (rad)")
        axes.grid(alpha=0.3)
        axes.legend()
    return figure


def _compare(
    rows: Any, commands: Samples, measured: Samples, modelled: Array, name: str, unit: str
) -> None:
    (top, middle, bottom), (times, values) = rows, measured
    top.step(*commands, where="post", color="k", linewidth=1)
    middle.plot(times, values, ".", color="0.6", markersize=3, label="measured")
    middle.plot(times, modelled, color="tab:red", linewidth=1, label="model")
    middle.legend()
    bottom.plot(times, values - modelled, ".", color="0.4", markersize=3)
    labels = "Command", f"{name} ({unit})", f"Measured less model ({unit})"
    for axes, label in zip(rows, labels, strict=True):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    bottom.set_xlabel("Time (s)")
