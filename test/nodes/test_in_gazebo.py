"""Real physics: Gazebo, through lidar, both adapters and the relay."""

import math
import os
import re
import signal
import subprocess
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import CACC, cacc, cacc_json, saved_trajectories, sets, trajectories

from cacc_ros.cli.main import main
from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.gazebo.adaptation import adapted
from cacc_ros.gazebo.drivetrain import drivetrain
from cacc_ros.gazebo.installation import classic, current
from cacc_ros.gazebo.installation.choice import with_plugin
from cacc_ros.gazebo.server import Order, Server
from cacc_ros.gazebo.world.files import world_sdf
from cacc_ros.gazebo.world.track import meshes
from cacc_ros.sim.track.lidar import Scenery

BRIEF = "followers=1 duration=7 leader.start=0 leader.speed=2 leader.dwell=0.5 leader.accel=2"


@pytest.fixture
def gazebo():
    if not (found := current.find()):
        pytest.skip("no current Gazebo is installed; cacc gazebo setup installs one")
    return with_plugin(found, print)


def in_gazebo(scenario, changes, folder, *flags):
    result = cacc_json("run", scenario, "--plant=gazebo", *sets(changes), "--out", folder, *flags)
    assert (result["complete"], result["collisions"]) == (True, 0)
    rows = saved_trajectories(folder)
    return result, rows.reshape(-1, len(result["peak_commands"]), rows.shape[1])


def assert_leads_as_simulated(scenario, changes, rows, tolerance):
    """The built-in plant has the lag and the delay in closed form."""
    exact = f"{changes} sensors.speed_noise=0 drive.output=torque".split()
    expected = trajectories(load_scenario(scenario, exact)).speed[:, 0, 0]
    assert rows[:, 0, 3] == pytest.approx(expected, abs=tolerance)


def test_f1tenth_as_shipped_follows_and_does_the_same_again(gazebo, tmp_path):
    result, rows = in_gazebo("f1tenth", "", tmp_path / "first")
    assert result["simulator"] == gazebo.name
    assert result["max_spacing_error"] < 0.1
    assert len(result["l2_ratios"]) == 3
    assert max(result["l2_ratios"] + result["acceleration_ratios"]) <= 1
    assert result["delivered_fraction"] == pytest.approx(0.5, abs=0.04)
    assert rows[:, :, 3].max(axis=0) == pytest.approx(3, abs=0.15)
    assert abs(rows[-1, :, 3]).max() < 0.02
    assert_leads_as_simulated("f1tenth", "", rows, 0.03)

    again = in_gazebo("f1tenth", "duration=5", tmp_path / "second")[1]
    np.testing.assert_allclose(again, rows[: len(again)], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("scenario", "changes", "error"),
    [
        ("turtlebot", "followers=1 duration=6 leader.start=0 sensing.source=poses", 0.04),
        ("highway", f"{BRIEF} duration=3 cars.0.plant.lag=0.3 cars.0.plant.delay=0", 0.5),
    ],
)
def test_other_cars_follow(gazebo, tmp_path, scenario, changes, error):
    result, rows = in_gazebo(scenario, changes, tmp_path)
    assert result["max_spacing_error"] < error
    assert rows[:, 1, 3].max() > 0.5 * rows[:, 0, 3].max() > 0.05
    assert_leads_as_simulated(scenario, changes, rows, 0.03)


def test_followers_take_a_left_and_a_right_bend_on_the_leaders_path(gazebo, tmp_path):
    result, rows = in_gazebo("f1tenth_track", "followers=2 duration=10 leader.start=0.5", tmp_path)
    places, last_heading = rows[..., 8] + 1j * rows[..., 9], rows[:, -1, 10]
    assert last_heading.max() - last_heading[0] > 2.5
    assert last_heading.max() - last_heading[-1] > 1
    assert result["wall_contacts"] == 0
    assert max(result["max_lateral_errors"]) < 0.1
    assert result["max_spacing_error"] < 0.2
    on_its_path = places[:, 1:][rows[:, 1:, 2] > 0]
    assert abs(on_its_path[:, None] - places[:, 0]).min(axis=1).max() < 0.1


@pytest.mark.parametrize(
    ("name", "changes", "push", "bend", "slip"),
    [
        ("f1tenth_track", "errors.slip=0.5 cars.1.body.target_width=0.25", 2.0, 0.7, 0.027),
        ("turtlebot_track", "sensing.yaw=1.57", 0.2, -3.0, 0),
    ],
)
def test_a_car_for_a_track_sees_and_turns_as_set(gazebo, name, changes, push, bend, slip):
    changes += " followers=1 sensors.beams=720 sensors.field_of_view=6.2832 errors.lidar_yaw=0.1"
    changes += " errors.steering_gain=0 errors.steering_offset=0 steering.gain=2 steering.lag=0.2"
    experiment = prepare(load_scenario(name, changes.split()))
    scenario, states = adapted(experiment), []
    world, leader = world_sdf(experiment, scenario, "current"), drivetrain(scenario, 0)
    torque = push * scenario.drive.mass * scenario.drive.wheel_radius / 4
    with closing(Server(gazebo, world, meshes(experiment, scenario, True))) as server:
        server.send([Order()] * 2, scans=True)
        start = cars = server.receive().cars
        picture = b""
        for step in range(scenario.steps(3.5)):
            leader.ask(torque * (step < scenario.steps(1)), bend * (step >= scenario.steps(2)))
            server.send([leader.order(cars[0].speed), Order()], False, step == scenario.steps(1.5))
            cars, taken = server.receive()
            picture = taken or picture
            states.append(((step + 1) * scenario.dt, *cars[0][:5]))

    # The camera has kept a red leader and a blue follower to either side of its middle.
    pixels = np.frombuffer(picture, np.uint8).reshape(480, 854, 3).astype(int)
    red, blue = (np.argwhere(pixels[..., it] - pixels[..., 1] > 60) for it in (0, 2))
    assert min(len(red), len(blue)) > 200
    assert (red.mean(axis=0) + blue.mean(axis=0)) / 2 == pytest.approx([240, 427], abs=35)

    # The built-in lidar casts rays where Gazebo's renders. Without walls, it shows the target.
    poses = [it.pose for it in start]
    for walls, agreeing in (experiment.track.walls, 0.97), (None, 0.8):
        (scenery := Scenery(scenario, walls)).place(poses)
        for number, car in enumerate(start):
            cast = scenery.ranges(number, poses[number])
            seen = cast < scenario.sensors.radar_range
            assert np.isclose(car.ranges, cast, rtol=0.02, atol=0.005)[seen].mean() > agreeing

    time, x, y, speed, heading, yaw_rate = np.transpose(states)
    assert speed[scenario.steps(2) - 1] == pytest.approx(push, rel=0.02)
    turning = time > 2 + scenario.steering.delay + 1e-6
    assert abs(yaw_rate[~turning]).max() < 1e-3
    share = yaw_rate[turning] / speed[turning] / bend
    lag = scenario.dt * (1 - share / share[-1]).sum() + scenario.dt / 2
    assert share[-1] == pytest.approx(1, abs=0.04)
    assert lag == pytest.approx(0.2 + slip * push, abs=0.03)
    course = np.arctan2(y[-1] - y[-3], x[-1] - x[-3])
    drift = math.remainder(heading[-2] - course, math.tau)
    assert drift == pytest.approx(slip * speed[-2] * yaw_rate[-2], abs=0.006)


def test_classic_follows_too(tmp_path):
    if not classic.find():
        pytest.skip("Gazebo Classic is not installed; cacc gazebo setup --classic installs it")
    result, rows = in_gazebo("f1tenth", BRIEF, tmp_path, "--classic")
    assert result["simulator"].startswith("Gazebo Classic 11")
    assert result["max_spacing_error"] < 0.2
    assert_leads_as_simulated("f1tenth", BRIEF, rows, 0.03)


def test_a_video_shows_a_red_leader_and_blue_followers_on_a_road_that_moves(gazebo, tmp_path):
    video = tmp_path / "new folder/platoon.mp4"
    in_gazebo("f1tenth", f"{BRIEF} duration=0.6", tmp_path, "--video", video)
    decode = [gazebo.program("ffmpeg"), "-i", video, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    raw = subprocess.run(decode, capture_output=True, check=True).stdout
    frames = np.frombuffer(raw, np.uint8).reshape(-1, 480, 854, 3).astype(int)
    assert len(frames) == 15
    redness = frames[-1, ..., 0] - frames[-1, ..., 2]
    assert (redness > 100).sum() > (redness < -80).sum() > 500
    white = frames.min(axis=3) > 220
    assert (white[0] != white[-1]).sum() > 1000
    assert [it.name for it in video.parent.iterdir()] == [video.name]


@pytest.mark.parametrize(
    ("victim", "how", "said"),
    [
        ("cacc", "SIGINT", "interrupted"),
        ("host", "SIGKILL", "died of signal 9"),
        ("server", "SIGKILL", r"the server of gz-sim \S+ ended"),
        ("server", "SIGSTOP", r"the server of gz-sim \S+ hangs"),
    ],
)
def test_the_server_and_the_run_end_together(gazebo, start, tmp_path, victim, how, said):
    changes = sets("followers=1 duration=1e3 sensing.source=poses")
    run = start(*CACC, "run", "f1tenth", "--plant=gazebo", *changes, "--out", tmp_path)
    growing = tmp_path / "trajectories.csv.partial"
    while not (growing.exists() and growing.stat().st_size):
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.05)
    family = run.children(recursive=True)
    {"cacc": run, "host": family[0], "server": family[-1]}[victim].send_signal(getattr(signal, how))
    lines = run.communicate(timeout=60)[1].splitlines()
    assert (len(lines), bool(re.search(said, lines[-1]))) == (2, True), lines
    left = psutil.wait_procs(family, timeout=3)[1]
    assert [it for it in left if it.status() != psutil.STATUS_ZOMBIE] == []
    assert (tmp_path / "summary.json").exists()


def failure(scenario="f1tenth"):
    done = cacc("run", scenario, "--plant=gazebo", "--json", *sets(BRIEF))
    assert done.returncode == 1
    return done.stderr.splitlines()[-1]


def test_with_no_egl_driver_it_says_what_to_install(gazebo, monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "/none.json")
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "finds no EGL driver. Install one" in failure()


def test_a_plugin_that_does_not_load_or_build(gazebo, monkeypatch, tmp_path):
    (tmp_path / "gz").symlink_to(gazebo.program("gz"))
    (tmp_path / "g++").write_text("#!/bin/sh\necho 'error: planted' >&2; exit 1")
    (tmp_path / "g++").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    gazebo.plugin().parent.mkdir(parents=True)
    gazebo.plugin().write_text("no library")
    assert "could not load the plugin. Run this again to have it built anew" in failure()
    assert "did not build: error: planted. Install" in failure()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--gui", "--gui needs --plant gazebo"),
        ("--plant=gazebo --gui", "needs a screen"),
        ("--plant=gazebo --classic --video=a.mp4", "leave out --classic"),
        ("--plant=gazebo --video=a.txt", "must end in one of .mp4"),
        ("--plant=gazebo --video=mine.mp4", "mine.mp4 exists"),
        ("--plant=gazebo --video=mine.mp4/a.mp4", "is no folder"),
    ],
)
def test_what_cannot_be_watched_is_refused(gazebo, capsys, monkeypatch, flags, cause):
    for name in "DISPLAY", "WAYLAND_DISPLAY":
        monkeypatch.delenv(name, raising=False)
    Path("mine.mp4").write_text("mine")
    assert main(["run", "f1tenth", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
    assert Path("mine.mp4").read_text() == "mine"
