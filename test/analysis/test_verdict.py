"""The verdict on one leader."""

import numpy as np
import pytest
from helpers import NOISY, highway, paper, summary
from scipy.signal import lsim

import cacc_ros
from cacc_ros.analysis.runs.verdict import judge
from cacc_ros.analysis.runs.verdict.recorded import recorded_ratios
from cacc_ros.analysis.stability.exact_loop import is_stable, mean_gains
from cacc_ros.views.words.runs import verdict

PULSE = "leader.profile=pulse leader.accel=1 leader.width=1"
NO_LINK = "link.loss=1 controller.headway=1 controller.fallback_headway=0"


def judged(scenario, runs=1):
    return summary(scenario, runs, twins=True)


@pytest.mark.parametrize(
    "changes",
    [
        "cars.2.plant.gain=0.9",
        "cars.2.plant.gain=0.9 controller.learns=false",
        "plant.slope=0.03",
        "cars.2.plant.slope=0.03",
        f"followers=14 {NO_LINK} {PULSE}",
        f"followers=14 {NO_LINK} {PULSE} leader.initial_speed=15",
    ],
)
def test_a_sound_platoon_damps(changes):
    assert judged(highway(changes)).verdict == "damps"


@pytest.mark.parametrize(
    "changes",
    [
        "",
        "plant.slope=0.05 plant.drag=3e-4",
        NO_LINK,
        "link.outages=[[3,9]]",
        "controller.type=acc",
        "cars.2.plant.initial_gap=25",
    ],
)
def test_a_steady_leader_is_never_amplified(changes):
    steady = "leader.profile=ramp leader.speed=15 leader.initial_speed=15 duration=20"
    result = judged(highway(f"{steady} {changes}"))
    assert result.verdict == "unclear"
    assert "Give it a manoeuvre" in result.verdict_reason


@pytest.mark.parametrize("seed", range(24))
def test_it_never_contradicts_the_exact_response_of_a_linear_platoon(seed):
    random = np.random.default_rng(seed)
    law, period = random.choice(["ploeg", "acc"]), round(random.uniform(3, 25), 1)
    headway = round(random.uniform(0.2, 1) * (4 if law == "acc" else 0.8), 2)
    scenario = paper(
        f"followers=3 controller.rate=20 link.rate=10 link.delay=0.05 seed={seed} "
        f"controller.type={law} controller.headway={headway} link.loss={random.choice([0, 0.3])} "
        f"plant.lag={random.uniform(0.05, 0.4):.2f} leader.profile=sine leader.period={period} "
        f"leader.accel=0.2 leader.cycles={round(300 / period)}"
    )
    assert is_stable(scenario)
    peak = mean_gains(scenario, np.geomspace(0.01, 20, 300)).max()
    (gain,) = mean_gains(scenario, np.array([2 * np.pi / period]))
    found = judged(scenario).verdict
    assert found != "amplifies" or peak > 1
    assert found == "amplifies" or gain < 1.02
    assert found == "damps" or gain > 0.98


def test_twins_recover_the_response_that_noise_hides():
    changes = f"followers=4 controller.type=dcacc controller.headway=0.6 {PULSE}"
    changes += " leader.initial_speed=15 leader.accel=0.1"
    result = judged(paper(f"{changes} {NOISY}"))
    # The filter is the same, and its noise is all that the twins take out.
    assert result.response_ratios == pytest.approx(
        judged(paper(f"{changes} {NOISY} seed=9")).response_ratios, abs=0.01
    )
    assert result.response_ratios != pytest.approx(result.acceleration_ratios, abs=0.01)


@pytest.mark.parametrize("scenario", [highway, paper])
def test_a_clear_run_pays_for_no_twin(monkeypatch, scenario):
    monkeypatch.delattr(judge, "twin_ratios")
    assert judged(scenario()).verdict == "damps"


def test_a_collision_comes_first_and_otherwise_the_words_name_the_wider_question():
    braking = "leader.initial_speed=30 leader.speed=0 leader.accel=8"
    crash = paper(f"{braking} followers=1 controller.type=hold link.loss=1")
    assert judged(crash).verdict == "collision"
    assert verdict(judged(crash)).startswith("COLLISION")
    lines = verdict(judged(highway())).splitlines()
    assert "behind this leader" in lines[0]
    assert "cacc analyze answers for every leader" in lines[-1]


def test_a_run_that_ends_too_soon_says_what_would_settle_it_and_pays_for_no_twin(monkeypatch):
    monkeypatch.delattr(judge, "twin_ratios")
    result = judged(highway("leader.profile=ramp duration=4"))
    assert result.verdict == "unclear"
    assert "for longer" in result.verdict_reason


def test_a_hard_stop_is_not_called_mild():
    result = judged(
        highway(f"{PULSE} leader.speed=27.8 leader.accel=8 leader.width=3.4 duration=30")
    )
    assert not any("mild" in it for it in result.caveats)


def passed_on(gain, noise, seed, step=0.1):
    """The accelerations of two cars, and the true ratio of their norms."""
    random, time = np.random.default_rng(seed), np.arange(0, 200, step)
    ahead = np.sin(0.5 * time) * np.sin(np.pi * np.clip((time - 10) / 170, 0, 1)) ** 2
    own = lsim(([gain], [0.5, 1]), ahead, time)[1]
    cars = np.column_stack([ahead, own])
    return cars + noise * random.normal(size=cars.shape), np.linalg.norm(own) / np.linalg.norm(
        ahead
    )


@pytest.mark.parametrize("gain", [0.8, 1.03, 1.3])
@pytest.mark.parametrize("noise", [(0, 0), (0.1, 0.1), (0.02, 0.4), (0.3, 0.02)])
def test_a_logs_interval_holds_the_true_ratio_whichever_car_is_noisy(gain, noise):
    for seed in range(10):
        cars, true = passed_on(gain, np.array(noise), seed)
        ratios = recorded_ratios(cars, 0.1, np.square(noise))
        assert ratios.low[0] - 1e-3 < true**2 < ratios.high[0] + 1e-3
        if max(noise) <= 0.1 and gain != 1.03:
            assert (ratios.damp, ratios.amplify) == (true < 1, true > 1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("gain", "word"), [(0.8, "damps"), (1.3, "amplifies")])
def test_a_log_of_noisy_speeds_gets_a_verdict(tmp_path, gain, word):
    cars, true = passed_on(gain, 0, 0)
    speeds = 15 + 0.1 * cars.cumsum(axis=0) + np.random.default_rng(0).normal(0, 0.03, cars.shape)
    table = np.column_stack([0.1 * np.arange(len(cars)), speeds])
    np.savetxt(tmp_path / "log.csv", table, delimiter=",", header="time,v0,v1", comments="")
    result = cacc_ros.measure(tmp_path / "log.csv").summary
    ((low, high),) = result.response_intervals
    assert result.verdict == word
    assert low < true < high < low + 0.1
