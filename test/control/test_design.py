import itertools

import numpy as np
import pytest
from helpers import paper
from scipy.linalg import solve_discrete_are

from cacc_ros.control.design import hinf
from cacc_ros.control.design.model import discretise, error_dynamics, lift
from cacc_ros.control.design.nominal import nominal_design, switching_design
from cacc_ros.control.review import review
from cacc_ros.errors import InputError


def test_discretisation_matches_the_closed_form():
    tau, h, dt = 0.3, 0.7, 0.05
    faded = 1 - np.exp(-dt / tau)
    A, B, E = discretise(error_dynamics(tau, h), dt)
    third_column = [tau * dt - tau**2 * faded, tau * faded, 1 - faded]
    np.testing.assert_allclose(A, np.column_stack([[1, 0, 0], [dt, 1, 0], third_column]))
    np.testing.assert_allclose(E, [dt**2 / 2 - third_column[0], dt - tau * faded, faded])
    excess = tau - h
    expected = [
        -(dt**2) / 2 + excess * (dt - tau * faded),
        excess * faded - dt,
        -excess / tau * faded,
    ]
    np.testing.assert_allclose(B, expected)


def test_gains_match_the_reference_values():
    design, (F1, F2, L_switched) = nominal_design(paper()), switching_design(paper())
    F, L = design.lifted
    assert pytest.approx([-1.225613e-4, -2.427439e-2, 0.1427439], rel=1e-6) == design.model.B
    assert len(F) == 43
    assert [*F[:3], L] == pytest.approx([0.099413, 3.875092, 0.386515, 0.038448], abs=1e-6)
    np.testing.assert_allclose(F1, 0.848247 * F, rtol=2e-6)
    np.testing.assert_allclose(F2, 1.037938 * F, rtol=2e-6)
    assert L_switched == pytest.approx(0.192239, abs=1e-6)


def test_the_lifted_model_delays_both_commands():
    model, delay = discretise(error_dynamics(0.1, 0.25), 0.01), 4
    lifted = lift(model, delay)
    xi, nu = np.pad(np.random.default_rng(0).normal(size=(2, 30)), [(0, 0), (delay, 0)])
    x, state = np.zeros(3), np.zeros(3 + 2 * delay)
    for k in range(30):
        x = model.A @ x + model.B * xi[k] + model.E * nu[k]
        state = lifted.A @ state + lifted.B * xi[k + delay] + lifted.E * nu[k + delay]
    np.testing.assert_allclose(state, [*x, *xi[-delay:], *nu[-delay:]])


def test_the_shortcut_equals_a_design_on_the_lifted_model():
    design = nominal_design(paper("controller.gamma=1.001"))
    A, B, E = lift(design.model, 20)
    Q = np.diag([0.1**2] + [0] * 42)
    P = solve_discrete_are(A, np.column_stack([B, E]), Q, np.diag([1, -(1.001**2)]))
    V = 1 + B @ P @ B
    np.testing.assert_allclose(design.lifted.F, -B @ P @ A / V, atol=1e-6)
    np.testing.assert_allclose(design.lifted.L, -B @ P @ E / V, atol=1e-6)


@pytest.mark.parametrize("gamma", [1.000001, 1.01, 1.5])
def test_a_sweep_of_the_lifted_loop_confirms_the_norm(gamma):
    design = nominal_design(paper(f"controller.gamma={gamma}"))
    (A, B, E), (F, L) = lift(design.model, 20), design.lifted
    gains = []
    for frequency in np.geomspace(1e-4, 314, 600):
        z = np.exp(0.01j * frequency)
        x = np.linalg.solve(z * np.eye(43) - A - np.outer(B, F), E + B * L)
        gains.append(np.linalg.norm([0.1 * x[0], F @ x + L]))
    assert 1 <= max(gains) + 1e-9 < gamma
    assert design.norm() == pytest.approx(max(gains), abs=(gamma - 1) / 100 + 1e-7)


def test_design_succeeds_across_the_feasible_range():
    low, high = np.log([0.1, 0.02, 10, 0.1]), np.log([3, 1, 200, 8])
    rng = np.random.default_rng(1)
    corners = list(itertools.product(*zip(low, high, strict=True)))
    for headway, lag, rate, weight in np.exp([*corners, *rng.uniform(low, high, (200, 4))]):
        scenario = paper(
            f"controller.headway={headway} vehicle.lag={lag} controller.rate={rate} "
            f"controller.error_weight={weight} vehicle.delay={rng.uniform(0, 0.5)} "
            f"link.loss={rng.choice([0, 0.5, 0.99])}"
        )
        design = nominal_design(scenario)
        (A, B, _), (F, _) = design.model, design.gains
        assert abs(np.linalg.eigvals(A + np.outer(B, F))).max() < 1
        assert design.norm() <= 1.000001
        assert np.isfinite(np.hstack(switching_design(scenario))).all()


def test_a_wrong_riccati_solution_is_caught_and_the_second_method_used(monkeypatch):
    model = discretise(error_dynamics(0.1, 0.25), 0.01)
    right, doubling = hinf.hinf_gains(model, 0.1, 1.01), hinf._solve_by_doubling
    monkeypatch.setattr(hinf, "_solve_by_doubling", lambda *problem: 1.01 * doubling(*problem))
    np.testing.assert_allclose(hinf.hinf_gains(model, 0.1, 1.01).F, right.F, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ("controller.gamma=0.99", "norm is at least 1"),
        ("controller.gamma=1", "norm is at least 1"),
        ("link.loss=1", "no link"),
        (
            "controller.error_weight=1000 controller.rate=1 controller.headway=0.01",
            "no controller keeps.*Lower controller.error_weight",
        ),
    ],
)
def test_an_infeasible_design_says_why(changes, reason):
    with pytest.raises(InputError, match=reason):
        review(paper(changes))


def test_a_delay_between_steps_is_rounded_with_a_warning():
    assert review(paper("vehicle.delay=0.07")) == []
    (warning,) = review(paper("vehicle.delay=0.207"))
    assert "vehicle.delay 0.207 s is rounded to 0.21 s" in warning
    assert len(nominal_design(paper("vehicle.delay=0.207")).lifted.F) == 3 + 2 * 21
    assert "link.delay 0 s is rounded to 0.01 s" in review(paper("link.delay=0"))[0]
