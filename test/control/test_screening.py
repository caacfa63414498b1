"""Radar, odometry, IMU and beacons check each other."""

import pytest
from helpers import fault, highway, trajectories

from cacc_ros.control.safety.modes import Mode
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.platoon import Platoon

SPEEDS = {"highway": 25, "paper": 17, "f1tenth": 3}
SIZES = [sign * it for it in (0.1, 0.4, 0.7, 2, 7, 90, 1e6) for sign in (1, -1)]


def cruising(name, changes=""):
    speed = SPEEDS[name]
    steady = f"leader.profile=ramp leader.initial_speed={speed} leader.speed={speed}"
    return load_scenario(name, f"followers=2 duration=7 {steady} {changes}".split())


def driven(scenario):
    """The first follower's supervisor, at the end."""
    platoon = Platoon(experiment := prepare(scenario))
    platoon.advance(experiment.steps)
    return platoon.followers[0].supervisor


@pytest.mark.parametrize(
    ("name", "changes", "sensor", "car"),
    [
        *(("highway", "", it, 1) for it in ("range", "range_rate", "speed", "accel")),
        *(("f1tenth", "", it, 1) for it in ("range", "speed", "accel")),
        *((it, "", "speed", 0) for it in ("highway", "f1tenth")),
        *(("paper", "", it, 1) for it in ("range", "range_rate", "speed", "accel")),
        ("highway", "sensors.range_rate=false", "range", 1),
        ("highway", "controller.type=dcacc", "range_rate", 1),
    ],
)
def test_one_bad_sample_costs_no_car_half_a_metre_a_second(name, changes, sensor, car):
    scenario = cruising(name, changes)
    sound, worst = trajectories(scenario).speed, 0
    for time in 0, 0.06, 0.1, 3:
        times = f"[[{max(time - 0.001, 0)},{time + scenario.dt - 0.001}]]"
        for kind, value in [("value", 0), ("blind", 0), *(("offset", it) for it in SIZES)]:
            spoiled = cruising(name, f"{changes} {fault(sensor, kind, value, times, car)}")
            loss = abs(trajectories(spoiled).speed - sound).max()
            assert loss < 0.5, (time, kind, value)
            worst = max(worst, loss)
    assert worst > 0  # the fault did hit a sample


def test_a_radar_with_outliers_and_dropouts_still_gives_a_calm_ride():
    scenario = cruising("highway", "faults.radar_outliers=0.05 faults.radar_dropouts=0.1")
    assert abs(trajectories(scenario, range(20)).speed - 25).max() < 0.5


def test_a_ghost_that_vanishes_is_let_go_of_as_quickly_as_it_was_taken():
    run = trajectories(cruising("highway", fault("range", "offset", -16.5, "[[3,3.2]]")))
    assert run.command[300:340, 1].min() < -1
    assert run.command[350:, 1].min() > -1


@pytest.mark.parametrize(
    ("spoiled", "said", "stops"),
    [
        (fault("range", "frozen"), "radar is frozen", True),
        (fault("range", "blind"), "radar sees no car, though the car ahead still sends", True),
        (fault("range", "offset", 10), "radar reads too far", True),
        (fault("range_rate", "offset", 1), "range rate is contradicted by the range", False),
        (fault("range_rate", "frozen"), "range rate is frozen", False),
        (fault("speed", "value", 0), "odometry is", True),
        (fault("speed", "scale", 0.8), "odometry is contradicted", True),
        (fault("speed", "frozen"), "odometry is frozen", True),
        (fault("accel", "frozen"), "imu is frozen", False),
        (fault("accel", "blind"), "imu is stale", False),
    ],
)
def test_a_sensor_that_the_others_contradict_is_named_and_set_aside(spoiled, said, stops):
    supervisor = driven(cruising("highway", spoiled))
    (trouble,) = supervisor.senses.troubles()
    assert trouble.startswith(said)
    assert (supervisor.mode is Mode.STOPPING) == stops


@pytest.mark.parametrize(
    ("sensor", "kind", "value"),
    [
        ("range", "frozen", 0),
        ("range", "blind", 0),
        ("range", "offset", 10),
        ("range_rate", "offset", 2),
        ("speed", "value", 0),
        ("speed", "frozen", 0),
        ("accel", "offset", 3),
    ],
)
def test_it_is_taken_back_once_it_has_mended(sensor, kind, value):
    supervisor = driven(cruising("highway", f"duration=15 {fault(sensor, kind, value, '[[3,5]]')}"))
    assert (supervisor.senses.troubles(), supervisor.mode) == ([], Mode.COOPERATIVE)


@pytest.mark.parametrize("run", range(3))
@pytest.mark.parametrize("changes", ["", "plant.slope=0.08 plant.gain=0.8 sensors.accel_bias=0.3"])
def test_noise_alone_sets_no_sensor_aside(changes, run):
    platoon = Platoon(experiment := prepare(highway(changes)), run)
    for _ in range(experiment.steps // 10):
        platoon.advance(10)
        assert not any(it.supervisor.senses.troubles() for it in platoon.followers)


def test_a_car_whose_odometry_reads_low_does_not_roll_on_into_a_stopped_one():
    changes = f"leader.speed=0 duration=20 {fault('speed', 'offset', -0.25, '[[0,99]]')}"
    run = trajectories(cruising("f1tenth", changes), range(5))
    assert run.gap.min() > 0
    assert run.speed[-1, 1].max() < 1e-9
