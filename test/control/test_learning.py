"""A car with the predictive controller learns what it is."""

import numpy as np
import pytest
from helpers import highway, peak_gain, trajectories

from cacc_ros.files.experiments import prepare
from cacc_ros.sim.platoon import Platoon

STEADY = "leader.profile=ramp leader.initial_speed=15 leader.speed=15"
NO_LINK = "link.loss=1 controller.fallback_headway=0"


def learnt(changes):
    """The follower's gain, and its lag and delay together."""
    platoon = Platoon(prepare(highway(f"followers=1 {changes}")))
    for _ in platoon:
        pass
    car = platoon.followers[0].learner
    return car.gain, car.lag + car.delay / 100


@pytest.mark.parametrize("road", ["", "plant.slope=0.05 plant.drag=3e-4 sensors.accel_bias=0.2"])
@pytest.mark.parametrize(
    ("gain", "lag", "delay"), [(1.3, 0.13, 0.25), (0.7, 0.13, 0.25), (0.8, 0.07, 0.14)]
)
def test_it_finds_its_gain_and_how_late_it_is(gain, lag, delay, road):
    car = f"plant.gain={gain} plant.lag={lag} plant.delay={delay}"
    found = learnt(f"{car} {road} leader.profile=sine leader.period=6 leader.cycles=10")
    assert found == (pytest.approx(gain, rel=0.015), pytest.approx(lag + delay, abs=0.015))


@pytest.mark.parametrize(
    "changes",
    [
        "",
        STEADY,
        f"{STEADY} {NO_LINK} controller.headway=1",
        f"{STEADY} plant.slope=0.08 plant.drag=3e-4",
        f"{STEADY} plant.slope=-0.08 sensors.accel_bias=0.3",
        f"{STEADY} leader.speed=0 leader.initial_speed=0 plant.slope=0.05",
    ],
)
def test_a_car_that_is_its_model_does_not_drift(changes):
    assert learnt(f"{changes} duration=900") == (1, pytest.approx(0.3))


@pytest.mark.parametrize("leader", ["sine leader.cycles=3", "stop_and_go leader.cycles=1"])
def test_what_it_has_learnt_lasts_at_a_steady_speed_and_at_rest(leader):
    soon, late = (
        learnt(f"plant.gain=1.25 leader.profile={leader} duration={it}") for it in (150, 900)
    )
    assert soon == late
    assert soon[0] == pytest.approx(1.25, abs=0.03)


def test_exact_cars_drive_as_if_they_did_not_learn():
    runs = (trajectories(highway(f"controller.learns={it}")) for it in ("true", "false"))
    np.testing.assert_array_equal(*(it.command for it in runs))


def test_a_strong_car_behind_a_weak_one_amplifies_only_if_it_does_not_learn():
    cars = "followers=2 controller.headway=0.3 cars.1.plant.gain=0.8 cars.2.plant.gain=1.2"
    assert peak_gain(highway(cars)) <= 1.05
    assert peak_gain(highway(f"{cars} controller.learns=false")) == pytest.approx(1.2, abs=0.05)


@pytest.mark.parametrize("gain", [1.3, 0.7])
@pytest.mark.parametrize("headway", [1.0, 1.2])
def test_cars_that_are_off_hold_without_a_link(gain, headway):
    cars = f"plant.lag=0.13 plant.delay=0.25 plant.gain={gain}"
    assert peak_gain(highway(f"{cars} {NO_LINK} controller.headway={headway}")) <= 1.005


@pytest.mark.parametrize("late", ["plant.delay=0.4", "plant.lag=0.3"])
def test_taking_delay_for_lag_or_lag_for_delay_does_no_harm(late):
    assert peak_gain(highway(late)) <= 1.01


@pytest.mark.parametrize(("headway", "most"), [(1.0, 0.08), (1.2, 0.06)])
def test_the_command_is_calm_without_a_link(headway, most):
    run = trajectories(highway(f"{STEADY} {NO_LINK} controller.headway={headway} duration=100"))
    assert run.command[2000:, 1:].std(axis=0).max() < most
