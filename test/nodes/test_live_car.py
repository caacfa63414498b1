"""`sensing`, `cacc doctor` and a bag, on the topics of a car as its drivers would publish them."""

import json
import math

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from helpers import CACC, ROOT, cacc_json, sets, trajectories
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rclpy.time import Time
from room import ROOM, ranges_in
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sensor_msgs.msg import Imu, LaserScan, Range

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.msg import Beacon, RadarTarget, Throttle


def drivers(probe, prefix, scan_rate=40):
    """A car rolling at 1 m/s, with reversed odometry, an IMU in g, and a car 1.5 m ahead."""
    odometry, imu = Odometry(), Imu()
    odometry.twist.twist.linear.x = -1.0
    imu.linear_acceleration.y, imu.linear_acceleration.z = -0.1, 1.0
    ranges = [1.5] * 3 + [0.0] * 355 + [1.5] * 2
    scan = LaserScan(angle_increment=math.radians(1), range_min=0.1, range_max=8.0, ranges=ranges)
    beam = Range(min_range=0.02, max_range=4.0, range=1.5)
    topics = {"odom": odometry, "imu": imu, "scan": scan, "sonar": beam}
    for topic, message in topics.items():
        out = probe.node.create_publisher(
            type(message), f"{prefix}/{topic}", qos_profile_sensor_data
        )

        def publish(out=out, message=message):
            message.header.stamp = probe.node.get_clock().now().to_msg()
            out.publish(message)

        probe.node.create_timer(1 / (scan_rate if topic == "scan" else 50), publish)
    return scan, beam


@pytest.mark.parametrize("source", ["scan", "range sensing.topic:=car/sonar"])
def test_sensing_gives_the_vehicle_nodes_topics(probe, start_node, source):
    mounting = "sensing.imu_unit:=g sensing.imu_axis:=minus_y sensing.odom_reversed:=true"
    start_node("sensing", f"sensing.source:={source} sensing.offset:=0.25 {mounting}")
    scan, beam = drivers(probe, "car")
    radar, imu, odometry = (
        probe.record(*it) for it in ((RadarTarget, "radar"), (Imu, "imu"), (Odometry, "odom"))
    )
    probe.until(lambda: radar and imu and odometry)
    assert (radar[0].valid, radar[0].range) == (True, pytest.approx(1.25, abs=0.001))
    assert math.isnan(radar[0].range_rate)
    assert radar[0].header.stamp.sec > 0
    assert imu[0].linear_acceleration.x == pytest.approx(0.981)
    assert odometry[0].twist.twist.linear.x == 1
    scan.ranges, beam.range = [math.nan] * 360, math.inf
    probe.until(lambda: not radar[-1].valid, 10)


def findings(probe, start, scenario, changes=""):
    run = start(*CACC, "doctor", scenario, "--json", "--seconds=3", *sets(changes))
    probe.until(lambda: run.poll() is not None)
    verdict = json.loads(run.stdout.read())
    found = {it["observed"]: it["remedy"] for it in verdict["findings"]}
    assert verdict["ok"] == (not any(found.values()))
    return found


def doctor(probe, start, changes):
    return list(filter(None, findings(probe, start, "f1tenth", changes).values()))


@pytest.mark.realtime
def test_the_doctor_names_what_to_set(probe, start):
    drivers(probe, "/vehicle_1/car", scan_rate=10)
    probe.node.create_subscription(Twist, "/vehicle_1/car/drive", lambda _: None, 10)
    radio = probe.node.create_subscription(Beacon, "/vehicle_1/v2v/out", lambda _: None, 10)
    remedies = " ".join(doctor(probe, start, "drive.output=twist_stamped"))
    for remedy in (
        "sensing.odom_reversed=true",
        "set sensing.imu_topic to /vehicle_1/car/imu",
        "sensors.radar_rate=10",
        "set drive.output=twist ",
        "best_effort",
    ):
        assert remedy in remedies

    probe.node.destroy_subscription(radio)
    cured = "sensing.odom_reversed=true sensing.imu_topic=car/imu sensors.radar_rate=10"
    cured += " drive.output=twist"
    assert doctor(probe, start, f"{cured} sensing.imu_unit=mps2") == ["set sensing.imu_unit=g"]
    assert doctor(probe, start, cured) == []


@pytest.mark.realtime
def test_the_doctor_gives_the_gap_and_finds_a_second_publisher(probe, start):
    drivers(probe, "/vehicle_1/car")
    probe.node.create_publisher(Odometry, "/vehicle_1/car/odom", 10)
    found = findings(probe, start, "f1tenth_stock", "drive.output=twist")
    assert "measures a gap of 1.35 m" in found
    assert found["has 2 publishers: /probe, /probe"].startswith("keep one")


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("scenario", "observed", "remedy"),
    [
        ("turtlebot", "looks the wrong way", "if it rolled forward, set sensing.yaw=1.571"),
        ("turtlebot4", "looks the way that the car rolled", ""),
    ],
)
def test_the_doctor_sees_that_a_turtlebot_4_looks_left(probe, start, scenario, observed, remedy):
    node, odometry, angles = probe.node, Odometry(), np.radians(np.arange(360))
    odometry.twist.twist.linear.x, began = 0.25, node.get_clock().now()
    scan = LaserScan(angle_increment=angles[1], range_min=0.1, range_max=12.0)
    odometry_out = node.create_publisher(Odometry, "/vehicle_1/car/odom", 10)
    scan_out = node.create_publisher(LaserScan, "/vehicle_1/car/scan", 10)

    def publish():
        now = node.get_clock().now()
        odometry.header.stamp = scan.header.stamp = now.to_msg()
        position = 0.25e-9 * (now - began).nanoseconds - 1.5
        scan.ranges = ranges_in(ROOM, position, angles + math.pi / 2).tolist()
        odometry_out.publish(odometry)
        scan_out.publish(scan)

    node.create_timer(0.05, publish)
    assert findings(probe, start, scenario)[observed] == remedy


def test_a_test_drive_is_identified_from_a_bag(tmp_path):
    changes = ["followers=1", "leader.profile=test_drive", "plant.lag=0.2"]
    run, store = trajectories(load_scenario("f1tenth", changes)), get_typestore(Stores.ROS2_JAZZY)
    name = "cacc_ros/msg/Throttle"
    store.register(get_types_from_msg((ROOT / "msg/Throttle.msg").read_text(), name))
    noise = np.random.default_rng(0).normal(0, 0.01, len(run.time))
    with Writer(tmp_path / "bag", version=8) as bag:
        throttles = bag.add_connection("/vehicle_0/throttle", name, typestore=store)
        speeds = bag.add_connection("/vehicle_0/odom", "nav_msgs/msg/Odometry", typestore=store)
        for step, (command, speed) in enumerate(
            zip(run.command[:, 0, 0], run.speed[:, 0, 0] + noise, strict=True)
        ):
            throttle, odometry, now = (
                Throttle(acceleration=command),
                Odometry(),
                10**18 + step * 2 * 10**7,
            )
            odometry.twist.twist.linear.x = speed
            throttle.header.stamp = odometry.header.stamp = Time(nanoseconds=now).to_msg()
            bag.write(throttles, now, serialize_message(throttle))
            bag.write(speeds, now + 10**8, serialize_message(odometry))
    fit = cacc_json("identify", tmp_path / "bag")
    assert [fit["lag"], fit["delay"], fit["gain"]] == pytest.approx([0.2, 0.04, 1], abs=0.02)
