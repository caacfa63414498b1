"""The nodes of a car that tracks or steers, with the test in the place of its drivers."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist
from helpers import CACC, sets
from nav_msgs.msg import Odometry
from on_track import distance_to, on_track
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import Imu, LaserScan
from std_msgs.msg import String

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.msg import Beacon, MotionBeacon, RadarTarget, Status, Throttle, Turn
from cacc_ros.nodes.base import LATCHED
from cacc_ros.nodes.running.graph import car_nodes


def feed(probe, messages, rate=20):
    """Publishes each on its topic, stamped, for as long as it is in `messages`."""
    outs = {name: probe.node.create_publisher(type(it), name, 10) for name, it in messages.items()}

    def publish():
        for name, message in messages.items():
            message.header.stamp = probe.node.get_clock().now().to_msg()
            outs[name].publish(message)

    probe.node.create_timer(1 / rate, publish)
    return messages


def turning(speed, yaw_rate):
    """Odometry, and an IMU that is mounted upside down."""
    odometry, imu = Odometry(), Imu()
    odometry.twist.twist.linear.x = speed
    imu.linear_acceleration.z, imu.angular_velocity.z = -9.8, -yaw_rate
    return odometry, imu


def start_car(start_alone, index, changes, engaged=False):
    scenario = load_scenario("turtlebot_track", changes.split())
    return [start_alone(it) for it in car_nodes(scenario, index, engaged, relayed=False)]


@pytest.mark.realtime
def test_a_leader_that_a_person_drives_only_tells_what_the_car_does(probe, start_alone):
    start_car(start_alone, 0, "leader.manual=true", engaged=True)
    odometry, imu = turning(0.2, 0.3)
    drivers = feed(probe, {"/vehicle_0/car/odom": odometry, "/vehicle_0/car/imu": imu})
    throttles, plain = (
        probe.record(Throttle, "/vehicle_0/throttle"),
        probe.record(Beacon, "/vehicle_0/v2v/out"),
    )
    motions = probe.record(MotionBeacon, "/vehicle_0/v2v/motion/out")
    probe.until(lambda: len(motions) > 20 and len(plain) > 20)
    told = motions[-1]
    assert (told.speed, told.yaw_rate) == pytest.approx((0.2, 0.3))
    assert np.diff(told.distances)[-5:] == pytest.approx(0.2 * told.period)
    assert np.diff(told.courses)[-5:] == pytest.approx(0.3 * told.period)
    probe.until(lambda: told.beacon in plain or len(plain) > 60)
    assert any(it.beacon in plain for it in motions)

    def speed_up():
        odometry.twist.twist.linear.x += 0.005

    probe.node.create_timer(0.05, speed_up)
    probe.until(lambda: plain[-1].commands[-1] == pytest.approx(0.1, abs=0.02), 20)
    del drivers["/vehicle_0/car/odom"]
    probe.idle(1.5)
    plain.clear()
    probe.idle(0.5)
    assert (plain, throttles, probe.node.count_publishers("/vehicle_0/car/cmd_vel")) == ([], [], 0)


@pytest.mark.realtime
def test_a_follower_takes_plain_beacons_and_says_when_the_car_ahead_is_lost(probe, start_alone):
    start_car(start_alone, 1, "steering.enabled=false", engaged=True)
    # The turret of a car that stands 0.25 m ahead, across the seam of the scan.
    angles = np.radians(np.arange(360))
    along, aside = 0.39 * np.cos(angles), 0.39 * np.sin(angles)
    depth = np.sqrt(np.maximum(0.035**2 - aside**2, 0))
    ranges = np.where((depth > 0) & (along > 0), along - depth, 2.0)
    scan = LaserScan(angle_increment=angles[1], range_max=3.5, ranges=ranges.tolist())
    odometry, imu = turning(0.0, 0.0)
    feed(probe, {"/vehicle_1/car/odom": odometry, "/vehicle_1/car/imu": imu})
    feed(probe, {"/vehicle_1/car/scan": scan}, rate=5)
    beacon = Beacon(commands=[0.0], sender=0)
    feed(probe, {"/vehicle_0/v2v/out": beacon}, rate=10)
    probe.node.create_timer(0.1, lambda: setattr(beacon, "sequence", beacon.sequence + 2))
    gaps, status = (
        probe.record(RadarTarget, "/vehicle_1/radar"),
        probe.record(Status, "/vehicle_1/status"),
    )
    probe.until(lambda: gaps and status and status[-1].accepted > 5)
    assert gaps[-1].range == pytest.approx(0.25, abs=0.01)
    assert probe.node.count_publishers("/vehicle_1/turn") == 0
    scan.ranges = [2.0] * 360
    probe.until(lambda: "the car ahead is lost" in status[-1].problems, 20)
    assert status[-1].mode == Status.STOPPING


@pytest.mark.realtime
def test_drive_turns_by_the_curvature_and_stops_without_one(probe, start_node):
    own = "steering.enabled:=true steering.wheelbase:=0.0 steering.gain:=1.25"
    start_node("drive", f"drive.output:=twist sensing.source:=trail {own}")
    outputs, problems = probe.record(Twist, "car/drive"), []
    probe.node.create_subscription(String, "drive_problems", problems.append, LATCHED)
    odometry = turning(1.0, 0.0)[0]
    inputs = {"odom": odometry, "turn": Turn(curvature=0.5), "throttle": Throttle(acceleration=0.1)}
    feed(probe, inputs, rate=100)
    probe.until(lambda: outputs and outputs[-1].angular.z > 0.2)
    assert outputs[-1].angular.z == pytest.approx(0.4 * outputs[-1].linear.x)
    del inputs["turn"]
    probe.until(lambda: outputs[-1].linear.x == 0 and problems[-1].data == "steering is stale", 20)


def test_sensing_gives_a_leader_its_pose_and_a_gyro_in_degrees(probe, start_alone):
    changes = ["sensing.pose_type=pose_with_covariance", "sensing.gyro_unit=deg"]
    start_alone(car_nodes(load_scenario("turtlebot_track", changes), 0, False, False)[1])
    found = PoseWithCovarianceStamped()
    found.pose.pose.position.y = 2.5
    feed(probe, {"/vehicle_0/car/pose": found, "/vehicle_0/car/imu": turning(0.0, 90.0)[1]})
    poses, imu = probe.record(PoseStamped, "/vehicle_0/pose"), probe.record(Imu, "/vehicle_0/imu")
    probe.until(lambda: poses and imu)
    assert (poses[0].pose.position.y, imu[0].angular_velocity.z) == (
        2.5,
        pytest.approx(math.pi / 2),
    )


def test_the_markers_show_walls_trails_and_the_tracked_car(start, tmp_path):
    changes = "followers=1 duration=4 leader.start=0.5 track.start=4"
    run = start(*CACC, "run", "f1tenth_track", *sets(changes), "--record", "--out", tmp_path)
    assert run.wait(180) == 0, run.stderr.read()
    with AnyReader([tmp_path / "bag"]) as bag:
        assert bag.topics["/vehicle_1/v2v/motion/in"].msgcount > 20
        shown = bag.messages(bag.topics["/markers"].connections)
        arrays = [bag.deserialize(data, it.msgtype).markers for it, _, data in shown]
    last = {(it.ns, it.id): it for markers in arrays for it in markers}
    assert {it.header.frame_id for it in last.values()} == {"map"}
    circuit = on_track(changes).track
    assert len(last["walls", 0].points) == 2 * len(circuit.walls.starts)
    trail = np.array([complex(it.x, it.y) for it in last["trails", 1].points])
    assert (len(trail), distance_to(circuit.lap.points, trail).max() < 0.12) == (20, True)
    tracked, leader = (last[it].pose.position for it in (("tracked", 1), ("cars", 0)))
    assert math.hypot(tracked.x - leader.x, tracked.y - leader.y) < 0.6
