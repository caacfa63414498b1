"""`cacc run --record`, read by the MCAP project's own reader, and the markers."""

import resource
import signal
import time
from collections import defaultdict

import numpy as np
import pytest
from helpers import CACC, cacc, cacc_json, saved_summary, saved_trajectories, sets
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.rosbag2 import Reader, Writer
from visualization_msgs.msg import MarkerArray

import cacc_ros

SHORT = sets("followers=2 leader.speed=2 duration=8 controller.rate=50 sensors.delay=0.04")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    cacc_json("run", "paper", *SHORT, "--record", "--out", folder)
    return folder


def decoded(bag):
    topics = defaultdict(list)
    with (bag / "bag.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            topics[channel.topic].append(message)
    return topics


def test_the_bag_holds_the_run_and_the_definitions_to_decode_it(recorded):
    topics, run = decoded(recorded / "bag"), saved_trajectories(recorded).reshape(400, 3, 8)
    commands = [it.acceleration for it in topics["/vehicle_2/throttle"]]
    np.testing.assert_allclose(commands[:400], run[:, 2, 5], atol=1e-9)
    ranges = [it.range for it in topics["/vehicle_1/radar"]]
    np.testing.assert_allclose(ranges[:398], run[:398, 1, 6], atol=1e-9)
    assert len(topics["/vehicle_0/v2v/out"][0].commands) == 64
    assert topics["/vehicle_1/status"][-1].mode == 2
    assert topics["/clock"][-1].clock.sec == 8

    cars = [it for it in topics["/markers"][-1].markers if it.ns == "cars"]
    stamp = cars[0].header.stamp
    fronts = run[round(50 * (stamp.sec + stamp.nanosec / 1e9)), :, 2]
    assert [it.pose.position.x for it in cars] == pytest.approx(fronts - fronts[0] - 2)
    assert len(topics["/markers"]) == 160
    assert not list(recorded.glob("*.partial"))


@pytest.mark.parametrize("part", ["bag", "bag/bag.mcap"])
def test_the_bag_gets_the_verdict_of_the_run(recorded, tmp_path, part):
    measured, ran = cacc_json("report", recorded / part, "--out", tmp_path), saved_summary(recorded)
    assert measured["string_stable_fraction"] == ran["string_stable_fraction"]
    for key in "l2_ratios", "peak_ratios", "min_gaps", "delivered_fraction":
        assert measured[key] == pytest.approx(ran[key], abs=2e-3), key


def rewritten(source, target, change):
    """A copy in SQLite, with `change(topic, nanoseconds, data)` in place of each message."""
    with Reader(source) as reader, Writer(target, version=8) as writer:
        connections = {
            it.topic: writer.add_connection(
                it.topic, it.msgtype, msgdef=it.msgdef.data, rihs01=it.digest
            )
            for it in reader.connections
        }
        for connection, logged, data in reader.messages():
            if changed := change(connection.topic, logged, bytes(data)):
                writer.write(connections[connection.topic], logged, changed)
    return target


def test_cars_whose_clocks_differ_are_joined_by_the_recorders(recorded, tmp_path):
    def an_hour_ahead(topic, logged, data):
        seconds = int.from_bytes(data[4:8], "little") + 3600 * topic.startswith("/vehicle_1")
        return data[:4] + seconds.to_bytes(4, "little") + data[8:]

    with pytest.warns(UserWarning, match="clocks differ by up to 3.6e"):
        result = cacc_ros.measure(rewritten(recorded / "bag", tmp_path / "bag", an_hour_ahead))
    assert result.summary.l2_ratios == pytest.approx(saved_summary(recorded)["l2_ratios"], abs=2e-3)


def test_a_long_gap_in_a_bag_is_refused(recorded, tmp_path):
    def silent(topic, logged, data):
        return None if topic == "/vehicle_2/odom" and 1e9 < logged < 7.5e9 else data

    with pytest.raises(cacc_ros.InputError, match=r"/vehicle_2/odom has a gap of 6\.5.*--max-gap"):
        cacc_ros.measure(rewritten(recorded / "bag", tmp_path / "bag", silent))


def test_ctrl_c_leaves_a_bag_that_opens(tmp_path, start):
    run = start(
        *CACC,
        "run",
        "highway",
        *sets("followers=1 duration=1e4"),
        "--record",
        "--processes",
        "--out",
        tmp_path,
    )
    growing = tmp_path / "trajectories.csv.partial"
    while run.poll() is None and not (growing.exists() and growing.stat().st_size):
        time.sleep(0.05)
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 130
    steps = round(100 * saved_summary(tmp_path)["duration"])
    assert len(decoded(tmp_path / "bag")["/vehicle_1/throttle"]) >= steps - 2


def test_a_full_disk_leaves_no_bag_that_looks_whole(tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    done = cacc("run", "paper", *SHORT, "--record", "--out", tmp_path, preexec_fn=limit)
    assert done.returncode == 1
    assert "cannot write" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "bag").exists()


def test_a_live_run_shows_markers_to_whoever_asks(probe, network, start):
    seen = probe.record(MarkerArray, "/markers")
    network.close()  # so that the run takes this domain
    start(*CACC, "run", "cut_in", *sets("duration=1e4 cars.2.plant.away=[[0,1e4]]"))
    probe.until(lambda: seen)
    lanes = [it.pose.position.y for it in seen[0].markers if it.ns == "cars"]
    assert sorted(lanes)[-2:] == [0, 4]
    assert {it.header.frame_id for it in seen[0].markers} == {"platoon"}
