"""Unlike cars, tolerances and the worst leader."""

import json

import numpy as np
import pytest
from helpers import highway, min_headway, paper, peak_gain, sets, summary

import cacc_ros
from cacc_ros.cli.main import main
from cacc_ros.files.scenarios import load_scenario

PLOEG = "controller.type=ploeg link.loss=0 link.delay=0.02 sensors.delay=0"


def ploegs_peak(headway, ahead, own):
    """In continuous time, from one acceleration to the next. A car is its lag, delay and gain."""
    s = 1j * np.geomspace(1e-3, 30, 4000)
    before, car = (gain * np.exp(-delay * s) / (lag * s + 1) for lag, delay, gain in (ahead, own))
    feedback = (0.2 + 0.7 * s) / s**2
    response = car * (feedback + np.exp(-0.02 * s) / before) / (1 + feedback * car)
    return max(abs(response / (headway * s + 1)).max(), 1)


def test_mixed_cars_match_the_closed_form():
    cars = [(0.1, 0.2, 1), (0.3, 0.2, 1), (0.1, 0.3, 1.2), (0.2, 0.1, 0.8), (0.2, 0.1, 0.8)]
    own = " ".join(
        f"cars.{car}.plant.{name}={value}"
        for car, values in enumerate(cars)
        for name, value in zip(("lag", "delay", "gain"), values, strict=True)
    )
    found = cacc_ros.analyze(paper(f"{PLOEG} controller.headway=0.5 followers=4 {own}"))
    expected = [ploegs_peak(0.5, *cars[car : car + 2]) for car in range(4)]
    assert found.peak_gains == pytest.approx(expected, abs=0.004)
    assert found.worst_follower == np.argmax(expected) + 1
    assert max(expected) > 1.05


@pytest.mark.parametrize(("headway", "gain"), [(0.4, 1.021), (0.5, 1.005), (0.6, 1)])
def test_ploegs_peak_gains_on_a_lossy_link_are_those_of_single_tones(headway, gain):
    scenario = highway(f"controller.type=ploeg controller.headway={headway}")
    assert peak_gain(scenario) == pytest.approx(gain, abs=0.003)


def test_a_smallest_headway_that_is_measured_errs_high():
    assert 0.52 < min_headway(highway("controller.type=ploeg")) < 0.6


def test_a_slow_peak_is_found_through_noise():
    assert min_headway(highway("controller.type=acc")) == pytest.approx(10**0.5, rel=0.01)


def test_the_robust_headway_of_ploeg_is_where_the_closed_form_has_it():
    found = cacc_ros.analyze(paper(f"{PLOEG} followers=2"), tolerance=0.3)
    # At low frequencies, a weak car behind a strong one needs h² kp / 2 >= 1 / 0.7 - 1 / 1.3.
    assert found.robust_headway == pytest.approx((10 * (1 / 0.7 - 1 / 1.3)) ** 0.5, rel=0.01)
    ahead, own = (found.worst_combination[it] for it in ("ahead", "own"))
    assert (ahead["gain"], own["gain"]) == (1.3, 0.7)
    for cars in np.random.default_rng(0).uniform(0.7, 1.3, (200, 2, 3)) * [0.1, 0.2, 1]:
        assert ploegs_peak(found.robust_headway, *cars) < 1 + 1e-6


@pytest.mark.parametrize("tolerance", [-0.1, 30, float("nan"), "0.3", True])
def test_a_tolerance_that_is_no_share_is_refused(tolerance):
    with pytest.raises(cacc_ros.InputError, match=r"30% is 0\.3"):
        cacc_ros.analyze("paper", tolerance=tolerance)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("paper", "link.loss=0.95 followers=3 duration=5"),
        ("paper", f"{PLOEG} controller.headway=0.8 followers=4 cars.3.plant.gain=0.7"),
        ("highway", "controller.type=acc controller.headway=2 controller.rate=20"),
    ],
)
def test_the_saved_worst_leader_is_amplified(tmp_path, capsys, scenario, changes):
    assert main(["analyze", scenario, *sets(changes), "--json", f"--out={tmp_path}"]) == 0
    peak = json.loads(capsys.readouterr().out)["peak_gain"]
    result = summary(load_scenario(tmp_path / "worst_leader.yaml"), twins=True)
    assert peak > 1.02
    assert result.verdict == "amplifies"
    assert max(filter(None, result.response_ratios)) == pytest.approx(peak, abs=0.02)


def test_a_sweep_can_pass_its_cells_by_the_worst_case(tmp_path):
    scenario = paper(f"{PLOEG} followers=2 duration=30")
    headways = {"controller.headway": [0.2, 0.3, 2.5, 2.7]}
    for options, expected in [
        ({"worst_case": True}, [False, True, True, True]),
        ({"tolerance": 0.3}, [False, False, False, True]),
    ]:
        table = cacc_ros.sweep(scenario, headways, runs=1, workers=1, **options)
        assert [it["passes"] for it in table.rows] == expected
