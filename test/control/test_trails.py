"""Following round a track, in closed loop."""

import numpy as np
import pytest
from helpers import fault
from on_track import (
    COMBINED,
    SILENCES,
    Drive,
    distance_to,
    narrowed,
    on_map,
    on_track,
    with_more_walls,
)

from cacc_ros.control.steering.lap import curvatures
from cacc_ros.control.steering.pilot import BLOCKED, DISOBEYED, MISFIT
from cacc_ros.control.steering.pursuit import LOST, WRONG_LOCK
from cacc_ros.control.steering.trailing import UNSEEN, Trailing
from cacc_ros.sim.track.errors import drawn_errors
from cacc_ros.sim.track.lidar import Scenery

FAST = "leader.speed=3 track.laps=1"


def bend():
    """How far along the shipped lap its tightest bend is."""
    lap = on_track().track.lap
    return abs(curvatures(lap.points)).argmax() / len(lap.points) * lap.length


def into_the_bend(changes=""):
    """Follower 1 enters it at full speed, 7 s into the run."""
    lap = on_track().track.lap.length
    start = (bend() - 12) % lap
    return on_track(f"{FAST} followers=2 duration=13 track.start={start} {changes}")


def assert_laps(drive, experiment, within):
    assert drive.driven == pytest.approx(experiment.track.lap.length, abs=0.8)
    assert (drive.touched, drive.run.speed[-1].max()) == (False, pytest.approx(0, abs=1e-3))
    assert not any(drive.problems)
    assert drive.lateral_error < within
    assert drive.gap_error < 0.15


@pytest.mark.parametrize("name", ["JFR_racingv6", "levine", "tb3_world"])
def test_a_platoon_laps_a_real_map(field_data, name):
    experiment = on_map(field_data, name, "" if name == "tb3_world" else FAST)
    assert_laps(Drive(experiment), experiment, 0.06 if name == "tb3_world" else 0.1)


def test_turtlebots_lap_their_room():
    experiment = on_track("followers=2", "turtlebot_track")
    assert_laps(Drive(experiment), experiment, 0.06)


@pytest.mark.parametrize("changes", [COMBINED, SILENCES], ids=["errors", "silences"])
def test_a_corridor_of_a_metre_is_lapped_despite(changes):
    experiment = narrowed(on_track(f"{FAST} {changes}"), 1.0)
    assert_laps(Drive(experiment), experiment, 0.15)


def test_with_no_radio_it_follows_or_stops_and_touches_nothing():
    drive = Drive(narrowed(on_track(f"{FAST} followers=3 link.loss=1 duration=18"), 1.0))
    assert not drive.touched
    assert drive.driven.min() > 5
    for speed, problems in zip(drive.run.speed[-1], drive.problems, strict=True):
        assert LOST not in problems or speed < 1e-3


def test_the_lateral_error_is_the_distance_from_where_the_leader_was():
    wrong = "errors.placement=0 errors.lidar_yaw=0.05 steering.self_calibration=false"
    drive = Drive(into_the_bend(wrong))
    places = drive.run.x + 1j * drive.run.y
    path = np.interp(np.arange(0, len(places) - 1, 0.05), range(len(places)), places[:, 0])
    for car, error in enumerate(drive.summary.max_lateral_errors, 1):
        passed = places[drive.run.position[:, car] > 0.1, car]
        assert 0.05 < error == pytest.approx(distance_to(path, passed).max(), abs=0.003)


def test_it_starts_in_a_bend_stops_in_one_and_drives_on():
    stops = "leader.profile=stop_and_go leader.speed=1 leader.dwell=4 leader.cycles=2"
    drive = Drive(on_track(f"followers=2 {stops} duration=26 track.start={bend()}"))
    assert drive.run.speed[round(11.9 / 0.02)].max() < 0.05
    assert drive.driven == pytest.approx(10, abs=0.4)
    assert (drive.touched, any(drive.problems), drive.lateral_error < 0.1) == (False, False, True)


def test_the_leader_stays_slow_until_the_tail_is_through():
    run = Drive(on_track(f"{FAST} followers=2 duration=24")).run
    turning = (run.heading[25:] - run.heading[:-25]) / 0.5
    sideways = abs(turning * run.speed[12:-13]).max(axis=0)
    assert run.speed.max() > 2.7
    assert 2.3 < sideways.min() <= sideways.max() < 3.5


def test_the_sensors_errors_are_learnt_from_the_walls():
    experiment = on_track(f"{FAST} followers=1 duration=18 {COMBINED}")
    for car, pilot in enumerate(Drive(experiment).pilots):
        true, found = drawn_errors(experiment.scenario, 0, car), pilot.own.calibration.corrections
        assert found.odometry == pytest.approx(-true.odometry, abs=0.006)
        assert found.gyro == pytest.approx(-true.gyro_scale, abs=0.005)
        assert found.lidar_yaw == pytest.approx(true.lidar_yaw, abs=0.003)
        assert found.scan_time == pytest.approx(-true.scan_stamp, abs=0.0025)


@pytest.mark.parametrize(
    ("changes", "car", "reason"),
    [
        ("cars.1.faults.radar=[[7,99]]", 1, "lidar is stale"),
        ("cars.1.faults.imu=[[7,99]]", 1, "gyro is stale"),
        ("cars.1.faults.odometry=[[7,99]]", 1, "odometry is stale"),
        ("cars.0.faults.imu=[[7,99]]", 0, "gyro is stale"),
        (fault("range", "blind", 0, "[[7,99]]"), 1, LOST),
        (fault("range", "frozen", 0, "[[7,99]]"), 1, "lidar is frozen"),
        (fault("range", "offset", 0.4, "[[7,99]]"), 1, MISFIT),
        (fault("speed", "scale", 0.6, "[[7,99]]"), 1, "odometry is contradicted"),
        ("cars.1.errors.gyro_scale=0.5", 1, MISFIT),
        ("cars.1.errors.steering_offset=0.3", 1, DISOBEYED),
    ],
)
def test_a_fault_in_a_bend_ends_at_rest_with_its_reason(changes, car, reason):
    drive = Drive(into_the_bend(changes))
    assert any(it.startswith(reason) for it in drive.problems[car]), drive.problems
    assert (drive.touched, drive.run.speed[-1, car:].max() < 0.01) == (False, True)
    assert "errors" in changes or drive.lateral_error < 0.2


@pytest.mark.parametrize(
    "changes",
    [
        "faults.radar_outliers=0.05",
        "faults.radar_dropouts=0.2",
        "errors.steering_lag=0.07",
        "errors.scan_stamp=0.025",
        "errors.gyro_bias=0.1",
        "link.loss=0.8",
        "leader.manual=true",
        "sensing.yaw=2 sensing.upside_down=true sensors.field_of_view=6.2832",
        "cars.1.body.target=round cars.0.body.target_length=0.4 cars.0.body.target_width=0.3",
    ],
)
def test_it_drives_on_through(changes):
    drive = Drive(into_the_bend(changes))
    assert (drive.touched, any(drive.problems), drive.lateral_error < 0.15) == (False, False, True)
    assert drive.run.speed[-1].min() > 1


def test_a_car_drives_on_once_its_lidar_is_back():
    drive = Drive(into_the_bend("leader.speed=1 cars.1.faults.radar=[[5,6]] duration=16"))
    assert drive.run.speed[round(5 / 0.02) :, 1].min() < 0.1
    assert drive.run.speed[-1].min() > 0.8
    assert (drive.touched, drive.lateral_error < 0.1) == (False, True)


@pytest.mark.parametrize("car", [0, 1])
def test_a_box_that_is_put_in_the_way_stops_the_car_before_it(car):
    experiment = into_the_bend("leader.speed=1.5 controller.headway=2 followers=1 duration=17")
    place = complex(*experiment.track.pose_at(bend() - 2)[:2])
    blocked = with_more_walls(experiment, lambda points: abs(points - place) < 0.2)

    def put_it_down(drive, time):
        behind_the_leader = drive.plant.straight.cars[0].position > 10.5
        if not drive.problems[car] and (behind_the_leader or not car):
            drive.plant._scenery = scenery

    scenery = Scenery(experiment.scenario, blocked.track.walls)
    drive = Drive(experiment, meddle=put_it_down)
    assert BLOCKED in drive.problems[car]
    assert drive.run.speed[-1, car] < 0.01
    assert 5 < drive.run.position[-1, car] + 0.455 < 9.7  # the box begins at 9.8 m


def test_a_post_that_is_taken_for_the_car_ahead_is_not_followed():
    experiment = on_track("followers=1 plant.initial_gap=2 errors.placement=0 duration=9")
    x, y, heading = experiment.track.pose_at(-1.3)
    post = complex(x, y) + 0.35j * np.exp(1j * heading)
    drive = Drive(with_more_walls(experiment, lambda points: abs(points - post) < 0.08))
    assert drive.problems[1].keys() & {LOST, WRONG_LOCK}
    assert (drive.run.speed[-1, 1] < 0.01, drive.driven[1] < 0.6) == (True, True)


def test_a_car_with_none_ahead_stays_where_it_is():
    drive = Drive(on_track("followers=1 plant.initial_gap=6 duration=5"))
    assert (UNSEEN in drive.problems[1], drive.driven[1]) == (True, pytest.approx(0, abs=1e-3))


def test_a_car_that_is_steered_by_its_user_still_measures_the_gap():
    experiment = into_the_bend("followers=1 link.loss=1 leader.speed=2")
    unsteered = experiment._replace(
        scenario=experiment.scenario.changed({"steering.enabled": False})
    )
    watcher, errors = Trailing(unsteered.follower(1), experiment.scenario.body), []

    def ride_along(drive, time):
        real, truth = drive.pilots[1], drive.plant.sensors[1].samples
        if time > 0.03:
            samples = type(truth)(speed=truth.speed, yaw_rate=truth.yaw_rate, scan=truth.scan)
            watcher.observe(samples, 1)
            errors.append(samples.gap - drive._gaps[-2][1])
        watcher.driver.supervisor.engaged = False
        watcher.step()
        assert (watcher.steers, real.steers, watcher.helm.curvature) == (False, True, 0)

    Drive(experiment, meddle=ride_along)
    assert np.isfinite(errors).mean() > 0.7
    assert np.nanmax(np.abs(errors)) < 0.15
