"""Real physics: Gazebo Classic, through lidar, both adapters and the relay."""

import signal
import time

import psutil
import pytest
from helpers import CACC, cacc_json, saved_trajectories, sets

from cacc_ros.errors import InputError
from cacc_ros.gazebo.installation import Installation

try:
    Installation()
except InputError as error:
    pytestmark = pytest.mark.skip(reason=str(error))


def in_gazebo(scenario, changes, folder):
    return cacc_json("run", scenario, "--plant=gazebo", *sets(changes), "--out", folder)


def test_three_followers_drive_stop_and_go_on_an_identified_model(tmp_path):
    drive = "followers=1 leader.profile=test_drive leader.accel=2 duration=14 sensing.source=poses"
    assert in_gazebo("f1tenth", drive, tmp_path)["min_gap"] > 0.3
    fit = cacc_json(
        "identify", tmp_path / "trajectories.csv", "--scenario=f1tenth", "--out", tmp_path
    )
    # Torque acts at once, and the wheels' inertia adds 4% to the mass.
    assert fit["gain"] == pytest.approx(1 / 1.04, abs=0.02)
    assert fit["lag"] + fit["delay"] < 0.04

    result = in_gazebo(tmp_path / "car.yaml", "duration=20", tmp_path / "platoon")
    assert result["complete"]
    assert result["collisions"] == 0
    assert result["max_spacing_error"] < 0.15
    assert len(result["l2_ratios"]) == 3
    assert max(result["l2_ratios"]) <= 1
    assert result["delivered_fraction"] == pytest.approx(0.5, abs=0.04)
    speeds = saved_trajectories(tmp_path / "platoon")[:, 3].reshape(-1, 4)
    assert speeds.max(axis=0) == pytest.approx(3, abs=0.15)
    assert abs(speeds[-1]).max() < 0.02


@pytest.mark.parametrize("victim", ["cacc", "gzserver"])
def test_the_server_and_the_run_end_together(start, tmp_path, victim):
    changes = sets("followers=1 duration=1e4")
    run = start(*CACC, "run", "f1tenth", "--plant=gazebo", *changes, "--out", tmp_path)
    growing = tmp_path / "trajectories.csv.partial"
    while not (growing.exists() and growing.stat().st_size):
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.05)
    family = run.children(recursive=True)
    server = next(it for it in family if any(word.endswith("gzserver") for word in it.cmdline()))
    run.send_signal(signal.SIGINT) if victim == "cacc" else server.kill()
    errors = run.communicate(timeout=60)[1]
    assert not psutil.wait_procs(family, timeout=10)[1]
    assert ("interrupted" if victim == "cacc" else "gzserver ended") in errors
