import json

import numpy as np
import pytest
from helpers import NOISY, highway, min_headway, paper, sets, summary, trajectories

from cacc_ros import analyze
from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability import limits
from cacc_ros.analysis.stability.exact_loop import is_stable, mean_gains, why_not_exact
from cacc_ros.analysis.stability.groups import Group, small_signals
from cacc_ros.analysis.stability.probe import Probe
from cacc_ros.analysis.stability.responder import Responder
from cacc_ros.analysis.stability.response import exact_response
from cacc_ros.analysis.stability.spread import exact_spread, sampled_spread
from cacc_ros.cli.main import main
from cacc_ros.control.follower import LAWS
from cacc_ros.files.experiments import prepare


def margins(search, scenario):
    experiment = small_signals(prepare(scenario))
    return search(Responder(experiment, 6, Crew(1)), experiment, lambda share: None)


def measured(scenario, twins):
    """The first follower's response."""
    experiment = small_signals(prepare(scenario.changed({"followers": 1})))
    group = Group(experiment.scenario, {1: [1]})
    return Probe(experiment, Crew(1)).measure([group], twins, twins)[0][0]


def sine_gain(scenario, frequency, runs):
    """Fitted to the mean of ordinary runs behind a sine, once its start has died away."""
    period = 2 * np.pi / frequency
    leader = {"profile": "sine", "period": period, "cycles": 1000, "accel": 0.5}
    changes = {f"leader.{key}": it for key, it in leader.items()} | {"followers": 1, "duration": 30}
    run = trajectories(scenario.changed(changes), range(runs))
    late = run.time > 12
    waves = np.column_stack([f(frequency * run.time[late]) for f in (np.cos, np.sin, np.ones_like)])
    fit = np.linalg.lstsq(waves, run.acceleration[late].mean(axis=2), rcond=None)[0]
    leader, follower = np.hypot(*fit[:2])
    return follower / leader


@pytest.mark.parametrize(
    ("law", "delay", "headway"),
    [
        ("ploeg", 0.02, 0.252),
        ("ploeg", 0.06, 0.438),
        ("ploeg", 0.11, 0.596),
        ("ploeg", 0.2, 0.811),
        ("acc", 0.02, 10**0.5),  # the square root of 2 / kp
    ],
)
def test_the_baselines_smallest_headways_are_those_of_continuous_time(law, delay, headway):
    scenario = paper(f"controller.type={law} link.loss=0 link.delay={delay} sensors.delay=0")
    assert min_headway(scenario) == pytest.approx(headway, rel=0.005)


@pytest.mark.parametrize(
    ("loss", "gain", "frequency"), [(0, 1, 0), (0.8, 1, 0), (0.9, 1.0021, 1.3), (0.95, 1.0609, 2.5)]
)
def test_the_peak_gains_of_switching(loss, gain, frequency):
    response = exact_response(paper(f"link.loss={loss}"))
    assert response.peak[0] == pytest.approx(gain, abs=5e-5)
    assert response.peak[1] == pytest.approx(frequency, abs=0.05)
    assert response.string_stable == (gain == 1)


@pytest.mark.parametrize(
    ("changes", "runs", "tolerance"),
    [
        ("link.loss=0 plant.lag=0.13 plant.gain=0.9", 1, 1e-4),
        ("link.loss=0 link.rate=5", 1, 2e-3),
        ("link.loss=0.95", 300, 0.01),
        ("link.loss=0.4 link.rate=10", 300, 0.01),
        ("controller.type=hold link.loss=0.9", 200, 0.01),
        ("controller.type=ploeg link.loss=0.5 link.rate=20 controller.headway=0.6", 100, 0.01),
        ("controller.type=acc controller.headway=1", 1, 0.01),
    ],
)
def test_the_exact_response_is_that_of_simulated_sines(changes, runs, tolerance):
    scenario = paper(changes)
    assert why_not_exact(scenario) is None
    exact = mean_gains(scenario, np.array([2.0]))[0]
    assert sine_gain(scenario, 2.0, runs) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("law", [it for it in LAWS if it != "flatbed"])  # which its delays upset
def test_the_measured_response_is_that_of_simulated_sines(law):
    scenario = highway(f"controller.type={law} controller.rate=20 link.delay=0.05")
    response = measured(scenario, 24)
    for tone in np.searchsorted(response.frequencies, [0.7, 2.5]):
        simulated = sine_gain(scenario, response.frequencies[tone], 200)
        assert response.gains[tone] == pytest.approx(simulated, abs=0.015)


def test_variants_are_measured_as_the_formula_has_them():
    scenario = paper("link.loss=0 link.rate=5 controller.rate=50 controller.type=hold")
    changes = {"controller.headway": 0.7}, {"plant.lag": 0.12}, {"plant.gain": 1.2}
    for variant in map(scenario.changed, changes):
        it = measured(variant, 2)
        slow = it.frequencies < 12
        np.testing.assert_allclose(
            it.gains[slow], mean_gains(variant, it.frequencies)[slow], atol=5e-3
        )


def test_measuring_finds_the_headway_that_the_formula_gives(monkeypatch):
    scenario = paper("link.loss=0.7 controller.rate=20 link.delay=0.05 controller.type=hold")
    exact = min_headway(scenario)
    monkeypatch.setattr("cacc_ros.analysis.stability.responder.why_not_exact", lambda *_: "asked")
    assert exact <= min_headway(scenario) <= 1.12 * exact


@pytest.mark.parametrize("name", ["lag", "gain"])
def test_just_within_a_margin_the_string_is_stable_and_just_beyond_it_not(name):
    changes = "link.loss=0 controller.type=ploeg controller.headway=0.6"
    high = margins(limits.string_margins, paper(changes))[name][1]
    inside, outside = (
        exact_response(paper(f"{changes} plant.{name}={high * it}")) for it in (1, 1.02)
    )
    assert inside.string_stable
    assert outside.peak[0] > 1.00001


def test_the_delay_margin_of_the_loop_is_that_of_its_phase_margin():
    # (kp + kd s) / (s² (lag s + 1)) crosses 1 at w, whatever the headway.
    w = np.linspace(0.1, 2, 100_000)
    open_loop = (0.2 + 0.7j * w) / (-(w**2) * (0.1j * w + 1))
    at = abs(abs(open_loop) - 1).argmin()
    margin = np.angle(-open_loop[at]) / w[at]
    scenario = paper("controller.type=acc sensors.delay=0")
    found = margins(limits.loop_margins, scenario)["delay"]
    assert found == pytest.approx([0, margin], abs=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        "plant.delay=0.21",
        "plant.lag=0.14",
        "plant.lag=0.17",
        "plant.gain=1.3",
        "plant.gain=1.4",
        "plant.gain=1.2 link.rate=10",
        "plant.gain=1.5 link.rate=10",
    ],
)
def test_the_loop_is_called_stable_when_a_simulation_is(changes):
    scenario = paper(f"followers=1 link.loss=0 leader.profile=pulse duration=15 {changes}")
    assert is_stable(scenario) == (summary(scenario).peak_commands[1] < 3)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ("controller.type=predictive", "Kalman"),
        ("controller.observer=kalman", "Kalman"),
        (f"controller.type=ploeg {NOISY}", "noisy"),
        ("link.burst=10", "not independent"),
        ("link.jitter=0.1", "evenly"),
        ("link.rate=18", "evenly"),
        ("sensors.radar_rate=20", "slower"),
        ("plant.drag=0.001", "not linear"),
    ],
)
def test_what_the_formula_leaves_out_is_measured(changes, reason):
    assert reason in why_not_exact(paper(changes))


@pytest.mark.parametrize(
    "changes", ["link.loss=0.8", "controller.type=hold link.loss=0.9", "link.loss=0.3 link.rate=20"]
)
def test_the_exact_covariance_agrees_with_monte_carlo(changes):
    scenario = paper(f"followers=4 leader.profile=pulse duration=6 {changes}")
    runs = 3000
    exact = exact_spread(scenario, trajectories(scenario).command[:, 0, 0])
    sampled = sampled_spread(prepare(scenario), runs, Crew(1))
    largest = exact.deviation.max(axis=2, keepdims=True)
    assert largest.min() > 1e-3
    assert (abs(sampled.mean - exact.mean) < 5 * largest / runs**0.5).all()
    in_all = [np.linalg.norm(it.deviation, axis=2) for it in (exact, sampled)]
    np.testing.assert_allclose(*in_all, rtol=0.05)
    assert (abs(sampled.deviation - exact.deviation) < 0.2 * largest).all()


def test_analyze_prints_saves_and_says_how(tmp_path, capsys):
    arguments = ["analyze", "paper", *sets("followers=3 duration=22 link.loss=0.9")]
    assert main([*arguments, "--json", "--sigmas=2", f"--out={tmp_path}"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found == json.loads((tmp_path / "analysis.json").read_text())
    assert (tmp_path / "analysis.png").read_bytes().startswith(b"\x89PNG")
    assert (found["method"], found["stable"], found["string_stable"]) == ("exact", True, False)
    assert 0.25 < found["min_headway"] < 0.35
    assert found["margins"]["lag"] is None
    assert found["loop_margins"]["lag"][0] < 0.1 < found["loop_margins"]["lag"][1]
    band = found["band"]
    assert (band["method"], band["sigmas"], len(band["error_bounds"])) == ("exact", 2, 3)
    assert band["f1_deviations"]["exact"] < band["f1_deviations"]["approximate"] / 2


def test_a_measured_analysis_says_so_and_what_it_left_out(capsys):
    changes = (
        "controller.type=hold controller.rate=10 link.loss=0.8 followers=2 link.outages=[[1,2]]"
    )
    assert main(["analyze", "highway", *sets(changes), "--runs=2"]) == 0
    printed = capsys.readouterr().out
    for said in "Measured by simulation", "from 100 runs", "are left out", "falls back to 1.2 s":
        assert said in printed
    assert "is coarse" not in printed


def test_a_measurement_that_noise_drowns_says_so():
    # Its speed moves in steps of 0.01 m/s, which is more than the fast tones move it.
    assert any("is coarse" in it for it in analyze("turtlebot", runs=2).caveats)


def test_no_car_is_called_string_stable_whose_own_loop_is_not(monkeypatch):
    narrow = {"lag": [0.09, 0.11], "delay": [0.2, 0.2], "gain": [0.99, 1.01]}
    monkeypatch.setattr(limits, "loop_margins", lambda *_: narrow)
    assert (
        analyze(paper("controller.type=ploeg link.loss=0 controller.headway=1")).margins == narrow
    )
