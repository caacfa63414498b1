"""The picture of a car's fitted model."""

from typing import TYPE_CHECKING

from cacc_ros.analysis.identification import Fit
from cacc_ros.arrays import Array
from cacc_ros.views.plots.drawing import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def fit_figure(times: Array, commands: Array, speeds: Array, fit: Fit) -> "Figure":
    """The log beside the model."""
    figure = new_figure(f"Lag {fit.lag:.3f} s, delay {fit.delay:.3f} s, gain {fit.gain:.3f}", 10, 7)
    top, middle, bottom = figure.subplots(3, sharex=True)
    times = times - times[0]
    top.step(times, commands, where="post", color="k", linewidth=1)
    middle.plot(times, speeds, ".", color="0.6", markersize=3, label="measured")
    middle.plot(times, fit.speeds, color="tab:red", linewidth=1, label="model")
    middle.legend()
    bottom.plot(times, speeds - fit.speeds, ".", color="0.4", markersize=3)
    labels = "Command", "Speed (m/s)", "Measured less model (m/s)"
    for axes, label in zip((top, middle, bottom), labels, strict=True):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    bottom.set_xlabel("Time (s)")
    return figure
