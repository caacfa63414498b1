"""The picture of a track from above."""

from typing import Any

from cacc_ros.sim.track.circuit import posed
from cacc_ros.views.above import Above, cell_matrix
from cacc_ros.views.plots.drawing import car_styles


def draw_track(axes: Any, above: Above) -> None:
    """The walls, each car's path, and the cars where they ended."""
    from matplotlib.transforms import Affine2D

    if walls := above.walls:
        rows, columns = walls.blocked.shape
        on_map = Affine2D.from_values(*cell_matrix(walls)) + axes.transData
        place = {"origin": "lower", "extent": (0, columns, 0, rows), "transform": on_map}
        axes.imshow(walls.blocked, cmap="binary", vmin=0, vmax=4, **place)
        axes.set_facecolor("0.75")  # as the walls
    bodies = posed(above.corners, above.places[-1], above.headings[-1])
    dots = {"linestyle": "", "marker": ","} if above.is_coarse else {}
    cars = zip(above.places.T, bodies, car_styles(above.cars), strict=True)
    for path, body, style in reversed(list(cars)):
        axes.plot(path.real, path.imag, **style, **dots)
        axes.fill(body.real, body.imag, color=style["color"], linewidth=0, zorder=3)
    low, high = above.bounds()
    axes.set(xlabel="x (m)", ylabel="y (m)", xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    axes.set_aspect("equal")
