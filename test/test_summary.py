import numpy as np
import pytest
from helpers import paper, summary, trajectories

from cacc_ros.analysis import montecarlo
from cacc_ros.cli.console import verdict
from cacc_ros.files.experiments import prepare

SHORT = "followers=3 leader.speed=2 duration=6 link.loss=0.93"


def test_figures_match_their_definitions_however_the_runs_are_batched(monkeypatch):
    monkeypatch.setattr(montecarlo, "_CARS_PER_BATCH", 16)
    result, run = summary(paper(SHORT), 11), trajectories(paper(SHORT), range(11))
    norms = np.linalg.norm(run.command, axis=0)
    ratios = norms[1:] / norms[:-1]
    assert result.runs == 11
    assert result.l2_ratios == pytest.approx(np.median(ratios, axis=1))
    assert 0 < result.string_stable_fraction == np.mean(ratios.max(axis=0) <= 1) < 1
    assert result.max_spacing_error == pytest.approx(np.median(abs(run.spacing_error).max((0, 1))))
    assert result.min_gap == pytest.approx(run.gap.min())


def test_a_collision_is_counted_and_said():
    braking = "leader.initial_speed=30 leader.speed=0 leader.accel=8"
    result = summary(paper(f"{braking} followers=1 controller.type=hold link.loss=1"), 2)
    assert result.min_gap < 0
    assert (result.collisions, result.delivered_fraction) == (2, 0)
    assert "COLLISION in 2 of 2 runs" in verdict(result)


def test_a_leader_that_never_accelerates_gives_no_ratio_and_no_verdict():
    result = summary(paper("followers=2 leader.initial_speed=17 duration=2"))
    assert result.l2_ratios == [None, None]
    assert verdict(result).startswith("No verdict")


@pytest.mark.parametrize(("steps", "runs", "duration"), [(100, 4, 1), (1300, 8, 6)])
def test_stopping_keeps_the_finished_batches_or_else_the_steps(monkeypatch, steps, runs, duration):
    monkeypatch.setattr(montecarlo, "_CARS_PER_BATCH", 16)
    scenario, stops = paper(SHORT), iter([False] * (steps - 1) + [True])
    result = montecarlo.simulate(prepare(scenario), 11, stop=stops.__next__)
    assert (result.runs, result.duration, result.complete) == (runs, duration, False)
