"""The shipped manoeuvres, in closed loop."""

import numpy as np
import pytest
from helpers import trajectories

from cacc_ros.files.scenarios import load_scenario

# Each with the speed at which the platoon ends.
MANOEUVRES = {
    "emergency_stop": 0,
    "emergency_stop_no_link": 0,
    "stopped_car": 0,
    "cut_in": 25,
    "join": 25,
    "leave": 25,
    "close_gaps": 22,
    "traffic_jam": 0,
    "false_beacons": 0,
    "late_packets": 0,
}


@pytest.mark.parametrize("rate", [20, 100])
@pytest.mark.parametrize("name", MANOEUVRES)
def test_no_collision_and_the_platoon_ends_in_formation(name, rate):
    run = trajectories(load_scenario(name, [f"controller.rate={rate}"]), range(10))
    in_lane = ~np.isnan(run.gap[-1])
    assert np.nanmin(run.gap) > 0.3
    assert run.speed[-1, 1:][in_lane] == pytest.approx(MANOEUVRES[name], abs=0.1)
    assert abs(run.spacing_error[-1][in_lane]).max() < 1.7


@pytest.mark.parametrize("law", ["switching", "hold", "ploeg", "dcacc", "acc"])
@pytest.mark.parametrize(
    "name", ["emergency_stop_no_link", "stopped_car", "cut_in", "false_beacons"]
)
def test_the_supervisor_keeps_every_law_from_colliding(name, law):
    changes = [f"controller.type={law}", "followers=3", "duration=15"]
    assert np.nanmin(trajectories(load_scenario(name, changes), range(5)).gap) > 0


def test_cars_that_close_up_keep_to_their_cruise_speed():
    assert 31.5 < trajectories(load_scenario("close_gaps", ["duration=25"])).speed.max() < 32.1


@pytest.mark.parametrize("rate", [20, 100])
def test_packets_that_come_seconds_late(field_data, rate):
    trace = f"link.file={field_data}/radio/south_n8_v10_04.txt link.jitter=0"
    changes = f"{trace} controller.rate={rate}"
    run = trajectories(load_scenario("late_packets", changes.split()), range(20))
    assert run.gap.min() > 1.5
    assert abs(run.spacing_error).max() < 1.5
    assert abs(run.command).max() < 2.6
