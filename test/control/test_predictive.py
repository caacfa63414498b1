"""The predictive controller in closed loop. benchmarks/predictive.py has the full table."""

import numpy as np
import pytest
from helpers import NOISY, highway, paper, summary, trajectories
from scipy.stats import binom

LOSSY = "link.rate=10 link.loss=0.2"


def predictive(changes):
    return paper(f"controller.type=predictive {changes}")


def assert_reaches(result, share, error):
    """Fails if a true `share` of stable runs would give so few less than once in 200 times."""
    assert result.string_stable_fraction * result.runs >= binom.ppf(0.005, result.runs, share)
    assert result.max_spacing_error < error
    assert result.collisions == 0


@pytest.mark.parametrize(
    ("changes", "share", "error"),
    [
        ("link.loss=0.9", 0.99, 0.05),
        ("link.loss=0.95", 0.75, 0.1),  # the aim of 0.9 is not reached: see docs/controllers.md
        (NOISY, 0.95, 0.1),
        (f"{NOISY} {LOSSY} controller.headway=0.3", 0.95, 0.15),
        (f"{NOISY} {LOSSY} link.burst=5 controller.headway=0.6", 0.95, 0.3),
        (f"{NOISY} link.loss=1 controller.headway=0.9", 0.95, 0.5),
    ],
)
def test_the_papers_platoon_on_worse_links_and_sensors(changes, share, error):
    assert_reaches(summary(predictive(f"duration=40 {changes}"), 100), share, error)


@pytest.mark.parametrize(
    "leader",
    [
        "stop_and_go leader.speed=8 leader.accel=1.5 leader.cycles=1",
        "pulse leader.accel=2 leader.width=2",
        "sine",
    ],
)
@pytest.mark.parametrize(
    ("link", "error"),
    [(f"{LOSSY} controller.headway=0.4", 0.3), ("link.loss=1 controller.headway=1", 1.5)],
)
def test_other_leaders(leader, link, error):
    changes = f"followers=5 {NOISY} {link} leader.profile={leader}"
    assert_reaches(summary(predictive(changes), 40), 0.9, error)


@pytest.mark.parametrize("trace", ["cv2x_inner_lane.csv", "south_n8_v10_04.txt"])
def test_the_city_cycle_on_a_measured_link(field_data, trace):
    changes = (
        f"followers=4 duration=150 {NOISY} controller.headway=1 link.rate=10 "
        f"link.file={field_data}/radio/{trace} leader.file={field_data}/cycles/udds.csv"
    )
    assert_reaches(summary(predictive(changes), 10), 0.9, 1.5)


def test_one_beacon_repairs_the_losses_before_it():
    changes = "followers=1 duration=3 link.loss=0 leader.profile=pulse"
    whole = trajectories(predictive(changes)).speed[:, 1, 0]
    holed = trajectories(predictive(f"{changes} link.outages=[[0.95,1.15]]")).speed[:, 1, 0]
    assert abs(holed - whole).max() > 0.02
    assert abs(holed - whole)[-1] < 0.002


@pytest.mark.parametrize("slope", [0.05, -0.05])
def test_the_error_settles_on_a_slope_with_drag_and_a_biased_imu(slope):
    changes = f"plant.slope={slope} plant.drag=3e-4 sensors.accel_bias=0.2 followers=3"
    run = trajectories(highway(f"{changes} leader.profile=ramp duration=60"), range(5))
    assert run.speed[-1].min() > 19
    assert abs(run.spacing_error[-1000:]).max() < 0.1


@pytest.mark.parametrize(
    "changes",
    [
        "plant.lag=0.13 plant.gain=0.7 plant.delay=0.25",
        "plant.lag=0.07 plant.gain=1.3 plant.delay=0.15",
        "plant.lag=0.13 plant.gain=1.3 plant.delay=0.25",
        # To keep up with a strong car, a weak one must command more than comfort allows.
        "plant.gain=1.3 plant.delay=0.25 cars.1.plant.gain=0.7 controller.comfort_accel=0",
        "sensors.range_rate=false",
    ],
)
def test_cars_that_are_not_their_model(changes):
    result = summary(highway(f"followers=3 {changes}"), 5)
    assert result.collisions == 0
    assert result.max_spacing_error < 1


def test_a_predecessor_with_another_lag_and_delay_is_known_from_its_beacons():
    changes = "followers=1 duration=8 link.loss=0 controller.headway=0.6 leader.profile=pulse"
    for other in ("lag=0.5", "delay=0.4", "delay=0.1"):
        told, untold = (
            summary(predictive(f"{changes} cars.0.{section}.{other}")).max_spacing_error
            for section in ("vehicle", "plant")
        )
        assert told < min(0.02, untold)


def test_a_mixed_platoon_is_string_stable_in_acceleration():
    lags = enumerate([0.1, 0.5, 0.1, 0.3, 0.2, 0.4, 0.1, 0.5])
    changes = " ".join(f"cars.{car}.vehicle.lag={lag}" for car, lag in lags)
    assert summary(highway(f"{changes} duration=50"), 20).acceleration_stable_fraction == 1


def test_it_shrinks_the_swing_that_production_cars_made_larger(field_data):
    leader = f"leader.file={field_data}/openacc/dynamic_part26.csv leader.column=Speed1"
    swings = np.ptp(trajectories(highway(f"followers=6 {leader}")).speed[..., 0], axis=0)
    assert swings[0] == pytest.approx(2.45, abs=0.05)
    assert swings[-1] <= swings[0]
