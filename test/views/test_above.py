import csv
import io
import shutil
from dataclasses import replace

import numpy as np
import pytest

import cacc_ros
from cacc_ros.analysis.sweeps.cell import Cell
from cacc_ros.analysis.sweeps.table import COLUMNS, SweepTable, cell_row
from cacc_ros.sim.trajectories import trajectories_of
from cacc_ros.views.above import from_above
from cacc_ros.views.page.animation import film
from cacc_ros.views.results import Sweep


def circling(step, count):
    """A leader on a circle of 3 m, and a follower 2 m behind it and 5 cm inside."""
    along = step * np.arange(count)[:, None] - [0, 2]
    places, zeros = [3, 2.95] * np.exp(1j * along / 3), np.zeros(along.shape)
    curves = along, *[zeros] * 5, places.real, places.imag, along / 3 + np.pi / 2
    return trajectories_of(along[:, 0], np.arange(2), *curves)


def test_the_deviation_is_right_between_far_samples_or_else_unknown(on_track):
    deviations = from_above(circling(0.7, 50), on_track.scenario, None).deviations[:, 1]
    assert np.isnan(deviations[:3]).all()  # the leader was never there
    assert deviations[3:] == pytest.approx(0.05, abs=1e-3)
    assert np.isnan(from_above(circling(5, 50), on_track.scenario, None).deviations[:, 1]).all()


def test_the_animation_of_a_long_run_ends_before_its_cars_would_jump(on_track):
    shown = film(replace(on_track, trajectories=circling(0.5, 5000), track=None))
    assert shown["is_cut"]
    assert np.hypot(np.diff(shown["x"], axis=0), np.diff(shown["y"], axis=0)).max() < 1.01
    assert np.diff(shown["position"], axis=0).mean() <= 0.58


def test_the_plot_shows_the_walls_the_paths_and_the_summarys_deviation(on_track):
    track, deviations = on_track.plot().axes[:2]
    assert len(track.images) == 1
    assert (track.lines[0].get_ydata() == on_track.trajectories.y[:, 1]).all()
    largest = abs(deviations.lines[0].get_ydata()).max()
    assert largest == pytest.approx(on_track.summary.max_lateral_errors[0], abs=0.002)


def test_the_words_give_lateral_errors_and_lead_with_a_wall_contact(on_track):
    assert f"{on_track.summary.max_lateral_errors[0]:.3f} m\n" in str(on_track)
    assert "No wall contact; follower 1" in str(on_track)
    touched = replace(on_track, summary=replace(on_track.summary, runs=5, wall_contacts=2))
    assert str(touched).split("\n\n")[-1].startswith("WALL CONTACT in 2 of 5 runs")


def test_a_stored_result_opens_with_its_map_and_without(on_track, track_folder, tmp_path):
    stored = shutil.copytree(track_folder, tmp_path / "result")
    assert (cacc_ros.open_result(stored).track.walls.blocked == on_track.track.walls.blocked).all()
    shutil.rmtree(stored / "inputs")
    bare = cacc_ros.open_result(stored)
    assert "drawn without the track" in cacc_ros.report(bare).read_text()


def test_a_cell_with_a_wall_contact_does_not_pass(on_track):
    clean = replace(on_track.summary, string_stable_fraction=1.0)
    straight = replace(clean, wall_contacts=None, max_lateral_errors=None)
    outcomes = Cell(clean), Cell(replace(clean, wall_contacts=1)), Cell(straight), "too tight"
    rows = [{"seed": seed} | cell_row(it) for seed, it in enumerate(outcomes)]
    assert SweepTable({"seed": [2]}, 1, rows[2:3]).csv().split()[0] == ",".join(["seed", *COLUMNS])

    sweep = Sweep(on_track.scenario, SweepTable({"seed": [0, 1, 2, 3]}, 1, rows))
    saved = list(csv.DictReader(io.StringIO(sweep.table.csv())))
    assert [it["passes"] for it in saved] == ["true", "false", "true", "false"]
    assert [it["wall_contacts"] for it in saved] == ["0", "1", "", ""]
    assert float(saved[0]["max_lateral_error"]) == clean.max_lateral_errors[0]
    assert "WALL CONTACT in 1 cell" in str(sweep)
    marks = {it.get_label(): it for it in sweep.plot().axes[0].lines}
    assert marks["wall contact"].get_xdata().tolist() == [1]
