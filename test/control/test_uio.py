import numpy as np
import pytest
from helpers import NOISY, paper, summary, trajectories

from cacc_ros.control.design.model import discretise, error_dynamics
from cacc_ros.control.design.observer import observer_matrices
from cacc_ros.control.estimation.input_observer import UnknownInputObserver
from cacc_ros.control.history import History
from cacc_ros.control.review import review
from cacc_ros.control.signals import Measurement


@pytest.mark.parametrize(
    ("poles", "steps"), [((0, 0, 0), 3), ((0.5, 0.5, 0.5), 80), ((-0.2, 0.3, 0.8), 200)]
)
@pytest.mark.parametrize(
    ("lag", "headway", "dt"), [(0.1, 0.25, 0.01), (1, 3, 0.1), (0.02, 0.1, 0.005)]
)
def test_the_error_vanishes_for_any_unknown_input(poles, steps, lag, headway, dt):
    model = discretise(error_dynamics(lag, headway), dt)
    observer = observer_matrices(model, poles)
    np.testing.assert_allclose(np.poly(observer.F), np.poly(poles), atol=1e-6)

    rng = np.random.default_rng(0)
    x, estimate = rng.normal(size=(50, 3)), np.zeros((50, 3))
    for _ in range(steps):
        xi, nu = rng.normal(size=(2, 50)) * [[1], [10]]
        before, x = x, x @ model.A.T + np.outer(xi, model.B) + np.outer(nu, model.E)
        F, GB, K1, H = observer
        estimate = estimate @ F.T + np.outer(xi, GB) + before[:, :2] @ K1.T + x[:, :2] @ H.T
    np.testing.assert_allclose(estimate, x, atol=1e-6)


@pytest.mark.parametrize(
    ("lost", "tolerance"),
    [
        ((), 1e-8),
        (("gap", "range_rate"), 0.05),
        (("speed", "acceleration"), 0.05),
        (("range_rate",), 1),
    ],
)
def test_it_recovers_the_plants_state_even_when_samples_are_missed(lost, tolerance):
    scenario = paper("followers=1 leader.profile=sine leader.period=4 duration=6")
    run = trajectories(scenario)
    (ahead, own), speeds = run.acceleration[..., 0].T, run.speed[..., 0].T
    applied, heard = History(64), History(64)
    observer = UnknownInputObserver(scenario, applied, heard)
    for k in range(600):
        if k >= 21:
            gap, rate = run.gap[k, 0, 0], speeds[0, k] - speeds[1, k]
            samples = {
                "gap": gap,
                "range_rate": rate,
                "speed": speeds[1, k],
                "acceleration": own[k],
            }
            observer.observe(Measurement(**samples | dict.fromkeys(lost * (k % 7 == 3), np.nan)), 0)
            assert observer.state[2] == pytest.approx(ahead[k] + 1.5 * own[k], abs=tolerance)
        applied.push(run.command[k, 1, 0])
        heard.push(run.command[max(k - scenario.link_steps, 0), 0, 0])


@pytest.mark.parametrize("poles", ["[0,0,0]", "[0.6,0.7,0.8]"])
def test_cars_that_stop_neither_jolt_nor_stay_behind(poles):
    result = summary(
        paper(
            "followers=5 leader.profile=stop_and_go leader.speed=6 leader.accel=2 "
            f"controller.observer_poles={poles}"
        ),
        runs=10,
    )
    assert max(result.peak_commands[1:]) < 1.2 * 2
    assert result.max_spacing_error < 0.15


@pytest.mark.parametrize("poles", ["[0,0,0]", "[0.5,0.6,0.7]"])
def test_the_warning_gives_the_noise_that_a_run_shows(poles):
    scenario = paper(
        "followers=1 link.loss=0 leader.initial_speed=17 duration=20 sensors.range_noise=1e-4 "
        f"sensors.range_rate_noise=1e-3 vehicle.max_accel=50 vehicle.max_decel=50 "
        f"controller.observer_poles={poles}"
    )
    (warning,) = review(scenario)
    assert "set controller.observer=kalman" in warning
    said = float(warning.split("about ")[1].split()[0])
    assert trajectories(scenario).command[:, 1].std() == pytest.approx(said, rel=0.2)


def test_the_remedy_works():
    changes = f"followers=3 {NOISY}"
    assert review(paper(changes))
    assert summary(paper(changes), 10).string_stable_fraction == 0
    assert not review(remedied := paper(f"{changes} controller.observer=kalman"))
    assert summary(remedied, 10).string_stable_fraction >= 0.9
