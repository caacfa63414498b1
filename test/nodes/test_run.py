"""`cacc run`, when all goes well."""

import json
import signal
import time
from contextlib import suppress
from itertools import chain

import numpy as np
import psutil
import pytest
from helpers import (
    CACC,
    NOISY,
    cacc,
    cacc_json,
    fault,
    own_ploeg,
    saved_summary,
    saved_trajectories,
    sets,
)
from rosgraph_msgs.msg import Clock

from cacc_ros.msg import Throttle
from cacc_ros.nodes.running.environment import PrivateNetwork

SHORT = "followers=2 leader.speed=2 duration=5"


def assert_same_as_simulated(folder):
    expected = cacc_json("simulate", folder / "scenario.yaml", "--out", folder / "simulated")
    ran, simulated = saved_trajectories(folder), saved_trajectories(folder / "simulated")
    np.testing.assert_allclose(ran, simulated, rtol=0, atol=1e-6)
    for key, value in saved_summary(folder).items():
        # A closing speed near 0 gives a time that is large, and as sensitive.
        close = {"rel": 1e-4} if key == "min_time_to_collision" and value else {"abs": 1e-6}
        if key == "response_intervals" and value:
            value, expected[key] = (list(chain(*it)) for it in (value, expected[key]))
        assert value == pytest.approx(expected[key], **close), key


@pytest.mark.parametrize(
    "changes",
    [
        "",
        *(
            f"{SHORT} {NOISY} link.rate=10 controller.type={law}"
            for law in ("ploeg", "dcacc", "acc")
        ),
        f"{SHORT} {NOISY} controller.observer=kalman link.burst=9 link.outages=[[1,2]]",
        f"{SHORT} {NOISY} controller.type=predictive link.jitter=0.2 link.duplicates=0.3 "
        "cars.1.vehicle.lag=0.3 cars.1.vehicle.delay=0.3 plant.slope=0.02 sensors.range_rate=false",
        f"{SHORT} controller.type=hold link.delay=0 sensors.delay=0 vehicle.delay=0 seed=5",
        f"{SHORT} link.rate=30 link.loss=0.3 sensors.radar_rate=30 sensors.speed_noise=0.001",
        "followers=2 controller.rate=30 leader.profile=stop_and_go leader.speed=2 leader.dwell=3",
    ],
)
def test_nodes_and_simulations_give_the_same_trajectories(tmp_path, changes):
    assert cacc_json("run", "paper", *sets(changes), "--out", tmp_path)["complete"]
    assert_same_as_simulated(tmp_path)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("cut_in", "followers=3 cars.2.plant.away=[[0,1],[4,9]]"),
        ("leave", "followers=3 cars.2.plant.away=[[1,9]]"),
        ("false_beacons", "followers=2 cars.2.faults.radar=[[1,2]] cars.1.faults.imu=[[0,3]]"),
        *(
            ("emergency_stop", f"followers=2 {fault(*it, '[[2,4]]')}")
            for it in (("range", "blind", 0), ("range", "frozen", 0), ("speed", "scale", 0.5))
        ),
        ("emergency_stop", "followers=2 faults.radar_outliers=0.1 faults.radar_dropouts=0.1"),
        ("f1tenth", "followers=2"),
        ("turtlebot", "followers=2"),
        ("emergency_stop_no_link", "followers=2 controller.rate=20"),
    ],
)
def test_nodes_and_simulations_are_supervised_alike(tmp_path, name, changes):
    cacc_json("run", name, *sets(f"duration=6 {changes}"), "--out", tmp_path)
    assert_same_as_simulated(tmp_path)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (
            "f1tenth_track",
            "duration=5 leader.start=0.5 link.duplicates=0.3 errors.scan_stamp=0.005",
        ),
        ("turtlebot_track", "duration=9 cars.2.faults.radar=[[5,7]] link.outages=[[3,5]]"),
    ],
)
def test_nodes_and_simulations_agree_on_a_track(tmp_path, name, changes):
    result = cacc_json(
        "run", name, *sets(f"followers=2 track.start=4 {changes}"), "--out", tmp_path
    )
    assert result["wall_contacts"] == 0
    assert_same_as_simulated(tmp_path)


def test_nodes_and_simulations_replay_a_radio_trace_alike(tmp_path):
    (tmp_path / "radio.csv").write_text("time,delay\n0,0.4\n0.1,0.03\n0.2,0.05\n0.6,0.3\n0.7,0\n")
    changes = sets(f"followers=2 duration=5 link.file={tmp_path}/radio.csv")
    assert (
        0.4 < cacc_json("run", "highway", *changes, "--out", tmp_path)["delivered_fraction"] < 0.8
    )
    assert_same_as_simulated(tmp_path)


def test_lockstep_gives_the_same_result_however_processes_are_held_up(tmp_path, start):
    run = start(
        *CACC, "run", "paper", "--processes", *sets(f"{SHORT} duration=12"), "--out", tmp_path
    )
    rng, pauses = np.random.default_rng(0), 0
    while run.poll() is None:
        children = run.children()
        if len(children) == 5:
            child = children[rng.integers(5)]
            with suppress(psutil.NoSuchProcess):  # the run may be ending
                child.send_signal(signal.SIGSTOP)
                time.sleep(0.05)
                child.send_signal(signal.SIGCONT)
                pauses += 1
        time.sleep(0.05)
    assert run.returncode == 0, run.stderr.read()
    assert pauses > 10
    assert_same_as_simulated(tmp_path)


def test_five_followers_drive_the_start_of_the_highway_cycle(field_data):
    changes = f"followers=5 duration=40 leader.file={field_data}/cycles/hwfet.csv"
    result = cacc_json("run", "paper", *sets(changes))
    assert result["collisions"] == 0
    assert max(result["l2_ratios"]) <= 1


@pytest.mark.realtime
def test_three_cars_in_real_time_publish_at_100_hz_and_keep_their_gaps(network, probe, start):
    network.close()  # for the run to take
    arrivals = [[], [], []]
    for car, times in enumerate(arrivals):
        note = lambda _, times=times: times.append(time.monotonic())  # noqa: E731
        probe.node.create_subscription(Throttle, f"/vehicle_{car}/throttle", note, 1000, raw=True)
    changes = sets("followers=2 leader.speed=6 duration=17")  # the probe may find the cars late
    run = start(*CACC, "run", "paper", "--realtime", "--processes", "--json", *changes)
    probe.until(lambda: run.poll() is not None, timeout=120)

    result = json.loads(run.stdout.read())
    for times in arrivals:
        assert len(times) > 1300
        assert 1 / np.polyfit(range(len(times)), times, 1)[0] == pytest.approx(100, rel=0.01)
    assert result["max_spacing_error"] < 0.15
    assert result["peak_commands"][2] > 0.9
    assert result["delivered_fraction"] == pytest.approx(0.2, abs=0.04)


def test_loss_can_be_changed_while_running_and_the_plant_publishes_its_clock(network, probe, start):
    network.close()
    clock = probe.record(Clock, "/clock")
    run = start(*CACC, "run", "paper", "--json", *sets("followers=1 link.loss=0 duration=1e4"))
    probe.until(lambda: len(clock) > 100)
    refusal = probe.set_parameter("/relay", "link.loss", 80)
    assert not refusal.successful
    assert "from 0 to 1" in refusal.reason
    assert probe.set_parameter("/relay", "link.loss", 1).successful
    changed = clock[-1].clock.sec + 1
    probe.until(lambda: clock[-1].clock.sec > 3 * changed)
    run.send_signal(signal.SIGINT)
    assert 0 < json.loads(run.communicate(timeout=60)[0])["delivered_fraction"] < 0.6


def test_a_simulation_stays_on_this_machine_in_a_domain_of_its_own(network, monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    second = PrivateNetwork()
    environment = second.environment()
    second.close()
    assert environment["ROS_DOMAIN_ID"] not in (str(network.domain), "0")
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert "ROS_STATIC_PEERS" not in environment


def test_the_wheels_refuse_to_mix_with_a_sourced_ros(tmp_path, monkeypatch):
    pytest.importorskip("ros_wheels_bootstrapper", reason="ROS 2 is not installed from wheels")
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/librcl.so").touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    done = cacc("run", "paper")
    assert done.returncode == 2
    assert f"ROS 2 in {tmp_path} is sourced" in done.stderr


@pytest.mark.parametrize("name", ["ploeg.py:Ploeg", "ploeg:Ploeg"])
def test_a_law_of_ones_own_drives_as_the_built_in_one(tmp_path, monkeypatch, name):
    own_ploeg(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", ".", prepend=":")
    own = f"controller.type={name} controller.params.kp=0.3 cars.2.controller.params.kd=1"
    built_in = "controller.type=ploeg controller.kp=0.3 cars.2.controller.kd=1"
    cacc_json("run", "highway", *sets(f"{SHORT} {own}"), "--out=own")
    cacc_json("simulate", "highway", *sets(f"{SHORT} {built_in}"), "--out=built_in")
    ran, simulated = (saved_trajectories(tmp_path / it) for it in ("own", "built_in"))
    np.testing.assert_allclose(ran, simulated, rtol=0, atol=1e-6)
    assert_same_as_simulated(tmp_path / "own")


@pytest.mark.parametrize("flags", [[], ["--realtime"]])
def test_many_nodes_in_one_process_start_without_a_word_from_ros(start, flags):
    said = start(*CACC, "run", "paper", "--set=duration=0.5", *flags).communicate(timeout=120)[1]
    assert said.startswith("Starting 17 nodes")
    assert [it for it in said.splitlines()[1:] if not it.startswith("cacc: ")] == []


@pytest.mark.parametrize(
    "arguments",
    [
        "plexe_sinusoid controller.type=consensus duration=7 link.leader_loss=0.5 link.jitter=0.1",
        "plexe_braking leader.start=1 duration=4 link.model=c-v2x link.density=900 link.history=5 "
        "cars.2.link.rate=25 cars.3.link.loss=0.3 cars.1.faults.beacon_gain=0.5",
        "f1tenth_track controller.type=path controller.spacing=1 duration=3 link.model=802.11p",
    ],
)
def test_nodes_and_simulations_hear_the_leader_and_lose_by_distance_alike(tmp_path, arguments):
    name, _, changes = arguments.partition(" ")
    result = cacc_json("run", name, *sets(f"followers=3 {changes}"), "--record", "--out", tmp_path)
    assert all(result["leader_delivered_fractions"][1:])
    assert_same_as_simulated(tmp_path)
