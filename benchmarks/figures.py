"""Redraws the paper's figures and the README's animation: python benchmarks/figures.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.signal import dlsim

import cacc_ros
from cacc_ros.control.design.nominal import nominal_design
from cacc_ros.sim.trajectories import Trajectories
from cacc_ros.views.above import from_above
from cacc_ros.views.plots.drawing import new_figure, png
from cacc_ros.views.plots.runs import add_follower_key, draw_string


def run(**changes: object) -> Trajectories:
    return cacc_ros.simulate(cacc_ros.load("paper", changes)).trajectories


def estimated_inputs() -> Figure:
    """Each car's command, beside what the nominal transfer function makes of its predecessor's."""
    scenario = cacc_ros.load("paper")
    (A, B, E), (F, L) = nominal_design(scenario)[:2]
    G = A + B[:, None] * F, (E + B * L)[:, None], F, L, scenario.dt
    platoon = run(followers=7, link={"loss": 0})
    figure = new_figure("Commands of 8 cars, and their estimates by G from the car ahead", 10, 3.6)
    axes = figure.add_subplot()
    real = axes.plot(platoon.time, platoon.command, color="tab:red", linewidth=0.9)
    estimates = [dlsim(G, nu)[1] for nu in platoon.command.T[:-1]]
    estimated = [
        axes.plot(platoon.time, it, "--", color="tab:blue", linewidth=0.9) for it in estimates
    ]
    axes.legend([real[0], estimated[0][0]], ["simulated", "G, which leaves out the delays"])
    axes.set(xlabel="Time (s)", ylabel="Command (m/s²)", xlim=(0, 24))
    axes.grid(alpha=0.3)
    return figure


def without_loss() -> Figure:
    platoon, figure = run(link={"loss": 0}), new_figure("14 followers without loss", 10, 6)
    quantities = "command", "position", "speed", "acceleration"
    for axes, quantity in zip(figure.subplots(2, 2).flat, quantities, strict=True):
        draw_string(axes, platoon, quantity)
    add_follower_key(figure, 14)
    return figure


def with_loss() -> Figure:
    figure = new_figure("", 10, 6)
    for row, loss in zip(figure.subplots(2, 2, sharey=True), (0.8, 0.9), strict=True):
        for axes, law in zip(row, ("switching", "hold"), strict=True):
            draw_string(axes, run(link={"loss": loss}, controller={"type": law}), "command")
            axes.set(title=f"{law}, {loss:.0%} lost", xlim=(0, 26))
    add_follower_key(figure, 14)
    return figure


def lap(path: Path) -> None:
    """One lap of `f1tenth_track`, at twice its speed."""
    result = cacc_ros.simulate(cacc_ros.load("f1tenth_track"))
    above, times = (
        from_above(result.trajectories, result.scenario, result.track),
        result.trajectories.sketch().time,
    )
    low, high = above.bounds()
    figure = Figure((6.4, 6.4 * (high - low).imag / (high - low).real), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    axes.axis("off")
    faces = np.array([above.walls.starts, above.walls.ends]).T
    axes.add_collection(LineCollection(np.stack([faces.real, faces.imag], axis=-1), colors="0.35"))
    axes.plot(above.places[:, 0].real, above.places[:, 0].imag, color="0.85", linewidth=1)
    colours = ["tab:red"] + ["tab:blue"] * (len(above.cars) - 1)
    cars = axes.add_collection(PolyCollection([], facecolors=colours, zorder=3))

    def show(at: int) -> None:
        outlines = above.places[at, :, None] + above.corners * np.exp(
            1j * above.headings[at, :, None]
        )
        cars.set_verts(np.stack([outlines.real, outlines.imag], axis=-1))

    driven = result.trajectories.sketch().position[:, 0] - 10
    start, end = np.interp([0, driven[-1] / 2 + 5], driven, times)
    frames = np.searchsorted(times, np.arange(start, end, 0.16))
    FuncAnimation(figure, show, frames).save(path, PillowWriter(fps=12.5))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs/figures"
    folder.mkdir(parents=True, exist_ok=True)
    for draw in estimated_inputs, without_loss, with_loss:
        (path := folder / f"{draw.__name__}.png").write_bytes(png(draw()))
        print(path)
    lap(folder / "lap.gif")
