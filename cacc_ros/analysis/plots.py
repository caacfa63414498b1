"""The picture of a run."""

import io
from typing import Any

import numpy as np

from cacc_ros.analysis.summary import Summary
from cacc_ros.sim.plant import Frame

_MAX_FRAMES = 6000
_MAX_CARS = 20
_PANELS = {
    "command": "Command (m/s²)",
    "acceleration": "Acceleration (m/s²)",
    "speed": "Speed (m/s)",
    "gap": "Gap (m)",
    "spacing_error": "Spacing error (m)",
}


class Sketch:
    """The first run, thinned in time and along the string so that its size is bounded."""

    def __init__(self, followers: int, steps: int) -> None:
        self._cars = np.unique(np.linspace(0, followers, _MAX_CARS).round().astype(int))
        self._stride = -(-steps // _MAX_FRAMES)
        self._times = np.zeros(_MAX_FRAMES)
        self._curves = np.full((len(_PANELS), _MAX_FRAMES, len(self._cars)), np.nan)
        self._seen = self._kept = 0

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        if self._seen % self._stride == 0:
            self._times[self._kept] = frame.time
            for curves, name in zip(self._curves, _PANELS, strict=True):
                values = getattr(frame, name)[:, 0]
                first = len(frame.speed) - len(values)  # 1 where the leader has no value
                curves[self._kept, first:] = values[self._cars[first:] - first]
            self._kept += 1
        self._seen += 1

    def png(self, summary: Summary, title: str) -> bytes:
        """Draw the run, and the summary's ratio for each car."""
        # Imported here, since it takes longer than many a simulation.
        from matplotlib import cm, colors, ticker
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 9), dpi=110, constrained_layout=True)
        figure.suptitle(title)
        *panels, ratios = figure.subplots(3, 2).flat
        followers = len(summary.l2_ratios)
        shades = cm.ScalarMappable(colors.Normalize(0.5, followers + 0.5), "viridis")
        for axes, curves, label in zip(panels, self._curves, _PANELS.values(), strict=True):
            for car, curve in reversed(list(zip(self._cars, curves.T, strict=True))):
                style = {"color": shades.to_rgba(car)} if car else {"color": "k", "label": "leader"}
                axes.plot(self._times[: self._kept], curve[: self._kept], linewidth=0.9, **style)
            axes.set(xlabel="Time (s)", ylabel=label)
            axes.margins(x=0)
        panels[0].legend(loc="upper right")

        cars = np.arange(1, followers + 1)
        ratios.axhline(1, color="tab:red", linewidth=1)
        limit: dict[str, Any] = {
            "xycoords": ratios.get_yaxis_transform(),
            "va": "bottom",
            "color": "tab:red",
        }
        ratios.annotate("string stable up to this line", (0.02, 1), **limit)
        ratios.scatter(cars, np.array(summary.l2_ratios, float), color=shades.to_rgba(cars))
        median = f", median of {summary.runs} runs" if summary.runs > 1 else ""
        ratios.set(xlabel="Follower", ylabel=f"L2 ratio of commands{median}")
        ratios.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        ratios.margins(y=0.2)
        for axes in (*panels, ratios):
            axes.grid(alpha=0.3)
            axes.ticklabel_format(useOffset=False)
        whole = ticker.MaxNLocator(integer=True, min_n_ticks=1)
        figure.colorbar(shades, ax=figure.axes, label="Follower", ticks=whole, aspect=50, pad=0.01)

        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        return picture.getvalue()
