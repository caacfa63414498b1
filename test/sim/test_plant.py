import numpy as np
import pytest
from helpers import paper, side_by_side, step, trajectories
from scipy.integrate import solve_ivp

from cacc_ros.sim.cars.motion import Lag
from cacc_ros.sim.plant import Plant
from cacc_ros.sim.trajectories import joined


def integrate(speed, acceleration, command, lag, dt):
    """The same car by a numerical solver, which finds the stop as an event."""

    def slope(_, state, command):
        return state[1], state[2], (command - state[2]) / lag

    def stop(_, state, command):
        return state[1]

    stop.terminal, stop.direction = True, -1
    exact = {"rtol": 1e-11, "atol": 1e-13, "max_step": dt / 20}
    first = solve_ivp(
        slope, (0, dt), [0, speed, acceleration], args=[command], events=stop, **exact
    )
    if first.status == 0:
        return first.y[:, -1]
    at_rest = [first.y[0, -1], 0, 0]
    return solve_ivp(slope, (first.t[-1], dt), at_rest, args=[max(command, 0)], **exact).y[:, -1]


def test_a_step_matches_a_numerical_solver_through_stops_and_starts():
    cases = np.random.default_rng(0).uniform([0, -4, -8], [0.3, 2, 4], (150, 3))
    cases = np.vstack([cases, [[0, 0, -1], [0, 0, 1], [0.005, -1, 4], [20, 1, -3]]])
    moved = np.array([Lag(0.1, 0.1).move(*case) for case in cases.tolist()])
    assert 20 < np.sum(moved[:, 1] == 0) < 130
    np.testing.assert_allclose(moved, [integrate(*case, 0.1, 0.1) for case in cases], atol=1e-7)


@pytest.mark.parametrize(("command", "limited"), [(1.5, 1.5), (9, 4), (-20, -8)])
def test_a_command_acts_after_the_delay_within_the_limits(command, limited):
    plant = Plant(paper("followers=1"), speed=20)
    frames = [step(plant, [command] * 2) for _ in range(101)]
    assert frames[20].acceleration[0, 0] == 0 != frames[21].acceleration[0, 0]
    t, faded = 0.8, 1 - np.exp(-8)
    assert frames[100].acceleration[0, 0] == pytest.approx(limited * faded, abs=1e-12)
    assert frames[100].speed[0, 0] == pytest.approx(20 + limited * (t - 0.1 * faded), abs=1e-12)
    distance = 20 + limited * (t**2 / 2 - 0.1 * t + 0.01 * faded)
    assert frames[100].position[0, 0] == pytest.approx(distance, abs=1e-12)


def test_no_commands_roll_a_car_backwards():
    plants, rng = [Plant(paper("followers=3"), 0.5) for _ in range(20)], np.random.default_rng(0)
    commands = rng.normal(-0.5, 3, (20, 500, 4))
    run = side_by_side(
        [
            joined([step(plant, it) for it in own])
            for plant, own in zip(plants, commands, strict=True)
        ]
    )
    assert run.speed.min() == 0
    assert np.diff(run.position, axis=0).min() >= 0
    np.testing.assert_allclose(run.gap[-1], -np.diff(run.position[-1], axis=0) - 4)


def test_a_platoon_starts_in_equilibrium_at_the_leaders_first_speed():
    run = trajectories(paper("leader.profile=pulse leader.speed=22 leader.start=3 duration=3"))
    np.testing.assert_allclose(run.speed, 22, atol=1e-9)
    np.testing.assert_allclose(run.gap, 2 + 0.25 * 22, atol=1e-9)
    np.testing.assert_allclose(run.command, 0, atol=1e-9)
