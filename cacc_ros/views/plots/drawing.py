"""What all plots share. Matplotlib is imported late: that takes longer than many a simulation."""

import io
import warnings
from typing import TYPE_CHECKING, Any

from cacc_ros.arrays import Indices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LIMIT = "tab:red"
RATIO_SPAN = 0.02


def new_figure(title: str, width: float, height: float) -> "Figure":
    """A figure of so many inches, which needs no screen."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=110, constrained_layout=True)
    if title:
        figure.suptitle(literal(title), wrap=True)
    return figure


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a user's name for a formula."""
    return text.replace("$", r"\$")


def whole_numbers() -> Any:
    """Ticks for an axis of cars."""
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(integer=True, min_n_ticks=1)


def follower_shades(followers: int) -> Any:
    """One colour for each follower, from `to_rgba`."""
    from matplotlib import cm, colors

    return cm.ScalarMappable(colors.Normalize(0.5, followers + 0.5), "viridis")


def car_styles(cars: Indices) -> list[dict[str, Any]]:
    """How each one's line is drawn. The leader's is black."""
    shades = follower_shades(int(cars[-1]))
    own = (
        {"color": shades.to_rgba(it)} if it else {"color": "k", "label": "leader"} for it in cars
    )
    return [{"linewidth": 0.9, **it} for it in own]


def span_at_least(axes: Any, span: float) -> None:
    """Keep the vertical axis from blowing up rounding errors. Call it once all is drawn."""
    low, high = axes.get_ylim()
    middle = (low + high) / 2
    span = max(span, 0.01 * abs(middle))
    if high - low < span:
        axes.set_ylim(middle - span / 2, middle + span / 2)


def from_zero(axes: Any, span: float) -> None:
    """Likewise for a size, whose distance from 0 is what matters."""
    low, high = axes.dataLim.intervaly
    low, high = min(low, 0), max(high, span)
    axes.set_ylim(low - 0.05 * (high - low) * (low < 0), high + 0.15 * (high - low))


def mark_the_limit(axes: Any) -> None:
    """Draw the line at a gain of 1."""
    axes.axhline(1, color=LIMIT, linewidth=1)
    place = {"xycoords": axes.get_yaxis_transform(), "va": "bottom", "ha": "right"}
    axes.annotate("string stable up to this line", (0.98, 1), color=LIMIT, **place)


def png(figure: "Figure") -> bytes:
    """The picture."""
    picture = io.BytesIO()
    with warnings.catch_warnings():  # a letter in a user's name that the font lacks
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()
