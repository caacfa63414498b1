import numpy as np
import pytest
from helpers import NOISY, paper, summary, trajectories
from scipy.stats import binom

from cacc_ros.analysis import crew
from cacc_ros.analysis.runs import montecarlo
from cacc_ros.analysis.runs.summary import confidence_interval
from cacc_ros.files.experiments import prepare
from cacc_ros.views.words.runs import verdict

SHORT = "followers=3 leader.speed=2 duration=6 link.loss=0.93"


def test_figures_match_their_definitions_however_the_runs_are_batched(monkeypatch):
    monkeypatch.setattr(crew, "_PORTION", 3.5 * prepare(paper(SHORT)).effort)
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
    assert "COLLISION in 2 of 2 runs (15.8% to 100.0%" in verdict(result)


@pytest.mark.parametrize("gain", [0.7, 1])
def test_a_weak_car_amplifies_the_command_but_not_the_acceleration(gain):
    changes = "controller.type=predictive controller.headway=0.8 link.loss=0"
    result = summary(paper(f"{changes} followers=1 duration=30 cars.1.plant.gain={gain}"))
    assert result.l2_ratios[0] == pytest.approx(result.acceleration_ratios[0] / gain, rel=0.03)
    assert (result.verdict, result.string_stable_fraction) == ("damps", gain == 1)


def test_a_leader_that_never_accelerates_gives_no_ratio_and_no_verdict():
    result = summary(paper("followers=2 leader.initial_speed=17 duration=2"))
    assert result.l2_ratios == [None, None]
    assert verdict(result).startswith("Unclear. The leader does too little")


@pytest.mark.parametrize(("share", "runs"), [(0.01, 1), (1.5, 1), (4.01, 4), (9.5, 9)])
def test_stopping_keeps_the_finished_runs_or_else_the_steps(monkeypatch, share, runs):
    scenario, taken = paper(f"{SHORT} duration=120"), []
    monkeypatch.setattr(crew, "_PORTION", 3.5 * prepare(scenario).effort)
    hooks = {"progress": taken.append, "stop": lambda: sum(taken) >= share * 12_000}
    result = montecarlo.simulate(prepare(scenario), 11, crew.Crew(1), **hooks)
    duration = min(sum(taken) / 100, 120)
    assert (result.runs, result.duration, result.complete) == (runs, duration, False)
    assert (duration < 120) == (share < 1)
    assert result.l2_ratios == summary(scenario.changed({"duration": duration}), runs).l2_ratios


def test_peaks_jerk_and_time_to_collision_match_their_definitions():
    result, run = summary(paper(SHORT), 5), trajectories(paper(SHORT), range(5))
    peaks, norms = abs(run.command).max(axis=0), np.linalg.norm(run.command, axis=0)
    assert result.peak_ratios == pytest.approx(np.median(peaks[1:] / peaks[:-1], axis=1))
    assert result.head_to_tail_gain == pytest.approx(np.median(norms[-1] / norms[0]))
    jerks = abs(np.diff(run.acceleration[::10, 1:], axis=0)) / 0.1
    assert result.max_jerk == pytest.approx(np.median(jerks.max(axis=(0, 1))))
    closing = np.diff(run.speed, axis=1)
    soonest = (run.gap[closing > 0] / closing[closing > 0]).min()
    assert result.min_time_to_collision == pytest.approx(soonest, rel=0.05)


def test_a_car_in_the_next_lane_is_not_closed_in_on():
    changes = "followers=2 leader.initial_speed=17 duration=1 cars.1.plant.away=[[0,9]]"
    result = summary(paper(f"{changes} cars.1.plant.initial_speed=5 controller.type=acc"))
    assert result.min_time_to_collision is None


@pytest.mark.parametrize(("count", "runs"), [(0, 1), (1, 1), (0, 300), (3, 20), (377, 400), (9, 9)])
def test_intervals_leave_two_and_a_half_percent_on_either_side(count, runs):
    low, high = confidence_interval(count, runs)
    assert binom.sf(count - 1, runs, low) == pytest.approx(0.025) if count else low == 0
    assert binom.cdf(count, runs, high) == pytest.approx(0.025) if count < runs else high == 1


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ("", ""),
        ("leader.profile=stop_and_go leader.cycles=1 leader.speed=5", ""),
        ("leader.speed=0.1 leader.accel=0.02", "too mild"),
        ("leader.profile=sine leader.period=200 leader.cycles=1 leader.accel=0.2", "so slowly"),
        (
            f"{NOISY} leader.profile=pulse leader.accel=0.2 controller.type=predictive link.loss=1",
            "noise",
        ),
        ("duration=10", "too short"),
        ("leader.profile=pulse duration=8 controller.type=acc controller.kd=0.1", "not settled"),
    ],
)
def test_a_run_that_is_no_fair_test_says_so(changes, said):
    result = summary(paper(f"followers=2 controller.rate=20 link.loss=0 {changes}"), 3)
    assert len(result.caveats) == bool(said)
    assert all(said in it and it in verdict(result) for it in result.caveats)
