"""`cacc doctor` compares a lidar with the gyro, on a car that is moved by hand."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from drives import HOKUYO, LDS, by_hand, car
from helpers import CACC
from nav_msgs.msg import Odometry
from rclpy.time import Time
from room import ROOM, ranges_in
from sensor_msgs.msg import Imu, LaserScan

from cacc_ros.adapters.lidar import time_ahead
from cacc_ros.nodes.car.findings import Finding, Heard
from cacc_ros.nodes.car.trail_findings import of_lidar
from cacc_ros.settings.hardware import Sensing


def messages(scenario, truth, lidar, seed=0, yaw=0.0, late=0.0, gyro=1.0, **scans):
    """The topic, when it is published, its stamp and the message."""
    for time, speed, yaw_rate in zip(*truth.sensed(seed), strict=True):
        odometry, imu = Odometry(), Imu()
        odometry.twist.twist.linear.x = speed
        imu.angular_velocity.z, imu.linear_acceleration.z = gyro * yaw_rate, 9.8
        yield from (("odom", time, time, odometry), ("imu", time, time, imu))
    ahead = scenario.nose - scenario.sensing.offset
    for stamp, fields in truth.scans(seed, lidar, ahead, yaw, late, **scans):
        scan = LaserScan(**fields | {"ranges": fields["ranges"].tolist()})
        yield "scan", stamp - late + abs(lidar.sweep), stamp, scan


def examined(scenario, *drive, **changes):
    heard = {it: Heard(it) for it in ("scan", "odom", "imu")}
    for topic, time, stamp, message in messages(scenario, *drive, **changes):
        message.header.stamp = Time(nanoseconds=17 * 10**17 + round(1e9 * stamp)).to_msg()
        heard[topic].messages.append(message)
        heard[topic].arrivals.append(1.7e9 + time)
    return list(of_lidar(*heard.values(), scenario))


def remedies(findings):
    return " ".join(it.remedy for it in findings).strip()


def advised(findings, key):
    return float(remedies(findings).partition(f"set sensing.{key}=")[2].split()[0])


SHORT = by_hand(6, 1.5)
INSTANT = SimpleNamespace(**vars(LDS) | {"sweep": 0.0, "reach": 8.0})  # as simulators have it


def test_half_a_degree_and_5_ms_are_found_beside_what_is_set():
    scenario = car(changes="sensing.yaw=0.02 sensing.stamp_delay=0.01")
    found = examined(scenario, SHORT, HOKUYO, 0, 0.029, 0.005, every=4)
    assert advised(found, "yaw") == pytest.approx(0.029, abs=math.radians(0.15))
    assert advised(found, "stamp_delay") == pytest.approx(0.005, abs=0.001)


def test_a_slow_lidar_that_turns_against_its_beams_is_well_once_the_advice_is_taken():
    """It looks to the left, as a TurtleBot 4's does."""
    drive = by_hand(8), LDS, 2, 1.61, 0.05
    found = examined(car("turtlebot_track", "sensors.delay=0 sensing.yaw=1.57"), *drive)
    yaw, delay = advised(found, "yaw"), advised(found, "stamp_delay")
    assert yaw == pytest.approx(1.61, abs=math.radians(0.2))
    # The car takes the beams ahead to be at their places in the list, and they are the other way.
    angles, sensing = np.linspace(0, LDS.span, LDS.beams), Sensing(yaw=yaw)
    taken, true = (time_ahead(it, 0.2 / LDS.beams, sensing) for it in (angles, angles[::-1]))
    assert delay == pytest.approx(0.05 + taken - true, abs=0.002)
    assert "set sensors.delay=0.15" in remedies(found)
    mended = car(
        "turtlebot_track", f"sensing.yaw={yaw} sensing.stamp_delay={delay} sensors.delay=0.15"
    )
    assert remedies(examined(mended, *drive)) == ""


@pytest.mark.parametrize(
    ("gyro", "remedy"),
    [
        (180 / math.pi, "set sensing.gyro_unit=deg"),
        (-1, "set sensing.upside_down=true"),
        (1.15, "calibrate its scale"),
        (0, "check its driver"),
    ],
)
def test_a_gyro_that_disagrees_with_the_scans_is_named(gyro, remedy):
    assert remedy in remedies(examined(car(), by_hand(6, 0), INSTANT, gyro=gyro))


@pytest.mark.parametrize(("metres", "swing"), [(0, 0), (1.5, 0), (0, 0.26)])
def test_too_little_motion_is_not_called_well(metres, swing):
    said = remedies(examined(car(), by_hand(8, metres, swing), INSTANT))
    assert ("roll the car straight" in said, "to and fro" in said) == (not metres, not swing)
    assert "set " not in said


@pytest.mark.realtime
def test_a_leader_on_a_trail_is_examined_live(probe, start):
    """It swings on the spot for as long as the doctor listens."""
    node, began = probe.node, probe.node.get_clock().now()
    scan, imu = LaserScan(angle_increment=math.radians(1), range_max=12.0), Imu()
    imu.linear_acceleration.z = 9.8
    topics = {"scan": scan, "odom": Odometry(), "imu": imu}
    out = {
        name: node.create_publisher(type(it), f"/vehicle_0/car/{name}", 10)
        for name, it in topics.items()
    }

    def publish():
        now = node.get_clock().now()
        time = 1e-9 * (now - began).nanoseconds
        imu.angular_velocity.z = 0.3 * 4 * math.cos(4 * time)
        heading = 0.3 * math.sin(4 * (time - 0.04))
        scan.ranges = ranges_in(ROOM, 0j, heading + np.radians(np.arange(360))).tolist()
        for name, message in topics.items():
            message.header.stamp = now.to_msg()
            out[name].publish(message)

    node.create_timer(0.025, publish)
    run = start(*CACC, "doctor", "turtlebot_track", "--index=0", "--seconds=3", "--json")
    probe.until(lambda: run.poll() is not None)
    found = [Finding(**it) for it in json.loads(run.stdout.read())["findings"]]
    assert advised(found, "stamp_delay") == pytest.approx(0.04, abs=0.002)
    assert "roll the car straight forward" in remedies(found)
