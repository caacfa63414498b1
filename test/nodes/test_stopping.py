"""Each way of stopping, on real nodes, against a robot that holds its last command."""

import math
import random
import signal
import sys
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from std_msgs.msg import Bool

from cacc_ros.files.scenarios import load_scenario
from cacc_ros.msg import Status
from cacc_ros.nodes.running.graph import car_nodes

SPEED = 0.15
DRIVING = SPEED - 0.11  # a leader that missed part of its ramp may stay 0.1 m/s below it
CHANGES = f"leader.profile=ramp leader.speed={SPEED} leader.accel=0.2 leader.start=0"
# Runs an executable, with a method that raises as soon as a file exists.
BREAKING = """
import importlib, pathlib, sys
flag, module, kind, name, *sys.argv = sys.argv[1:]
kind = getattr(importlib.import_module(module), kind)
def broken(*arguments, sound=getattr(kind, name)):
    if pathlib.Path(flag).exists():
        raise ZeroDivisionError("planted")
    return sound(*arguments)
setattr(kind, name, broken)
from cacc_ros.nodes.executable import main
sys.exit(main())
"""
# Runs an executable under libfaketime 0.9.10, which fails the call that `time.sleep` makes.
FAKED = """
import select, sys, time
time.sleep = lambda seconds: select.select([], [], [], seconds)
del sys.argv[0]
from cacc_ros.nodes.executable import main
sys.exit(main())
"""


class Robot:
    """A leading TurtleBot 3, with its three nodes."""

    def __init__(self, probe, start_alone):
        self.probe, self._start = probe, start_alone
        self.speed, self.sign, self.clock_set_by, self.nodes = 0.0, 1, 0, {}
        specs = car_nodes(load_scenario("turtlebot", CHANGES.split()), 0, True, False)
        self._specs = {it.executable: it for it in specs}
        self.statuses = probe.record(Status, "/vehicle_0/status")
        self.command, self.arrivals = TwistStamped().twist, []
        node = probe.node
        node.create_subscription(TwistStamped, "/vehicle_0/car/cmd_vel", self._hold, 10)
        self._out = node.create_publisher(Odometry, "/vehicle_0/car/odom", qos_profile_sensor_data)
        self._noise = random.Random(0)
        node.create_timer(0.05, self._move)

    def start(self, *names, **wrappers):
        for name in names or self._specs:
            self.nodes[name] = self._start(self._specs[name], *wrappers.get(name, ()))

    def drive(self, *names, **wrappers):
        self.start(*names, **wrappers)
        self.probe.until(lambda: self.speed > DRIVING, 30)

    def assert_stops(self):
        self.probe.until(lambda: self.command.linear.x == self.command.angular.z == 0, 5)
        self.probe.idle(1)
        assert self.command.linear.x == self.command.angular.z == 0

    def await_problem(self, problem):
        self.probe.until(lambda: self.statuses and problem in self.statuses[-1].problems, 10)

    def _hold(self, message):
        self.command = message.twist
        self.arrivals.append(time.monotonic())

    def _move(self):
        self.speed += (self.command.linear.x - self.speed) * -math.expm1(-0.5)
        odometry = Odometry()
        odometry.header.stamp = Time(seconds=time.time() + self.clock_set_by).to_msg()
        odometry.twist.twist.linear.x = self.sign * self.speed + self._noise.gauss(0, 0.003)
        self._out.publish(odometry)


@pytest.fixture
def robot(probe, start_alone):
    return Robot(probe, start_alone)


@pytest.mark.parametrize(
    ("names", "how"),
    [
        *(("vehicle sensing drive", it) for it in ("SIGHUP", "SIGINT")),
        *(("drive", it) for it in ("SIGTERM", "SIGQUIT", "SIGTSTP")),
        ("vehicle", "SIGHUP"),
        ("vehicle", "SIGKILL"),
        ("sensing", "SIGKILL"),
    ],
)
def test_a_signal(robot, names, how):
    robot.drive()
    nodes = [robot.nodes[it] for it in names.split()]
    for node in nodes:
        node.stdout.close()  # as when the terminal has gone
        node.stderr.close()
        node.send_signal(getattr(signal, how))
    robot.assert_stops()
    robot.probe.until(lambda: None not in [it.poll() for it in nodes], 10)


def test_a_vehicle_node_that_hangs(robot):
    robot.drive()
    robot.nodes["vehicle"].suspend()
    robot.assert_stops()
    robot.nodes["vehicle"].resume()


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("drive", "cacc_ros.nodes.car.drive DriveNode _on_odometry"),
        ("drive", "cacc_ros.nodes.car.drive DriveNode _apply"),
        ("vehicle", "cacc_ros.nodes.car.vehicle VehicleNode _drive"),
    ],
)
def test_an_exception(robot, tmp_path, name, method):
    robot.drive(**{name: [sys.executable, "-c", BREAKING, tmp_path / "now", *method.split()]})
    (tmp_path / "now").touch()
    robot.assert_stops()
    assert "ZeroDivisionError: planted" in robot.nodes[name].communicate(timeout=20)[1]
    assert robot.nodes[name].returncode != 0


def test_one_emergency_stop_from_a_default_publisher(robot):
    button = robot.probe.node.create_publisher(Bool, "/vehicle_0/emergency_stop", 10)
    robot.drive()
    button.publish(Bool(data=True))
    robot.assert_stops()
    robot.await_problem("emergency stop")


def test_steering_that_goes_stale_until_it_is_back(robot):
    steering, node = TwistStamped(), robot.probe.node
    steering.twist.angular.z = 0.3
    out = node.create_publisher(TwistStamped, "/vehicle_0/steering", 10)
    timer = node.create_timer(0.05, lambda: out.publish(steering))
    robot.drive()
    robot.probe.until(lambda: robot.command.angular.z == 0.3, 10)
    timer.cancel()
    robot.assert_stops()
    robot.await_problem("steering is stale")
    timer.reset()
    robot.probe.until(lambda: robot.speed > DRIVING, 10)


def test_odometry_that_is_reversed(robot):
    robot.sign = -1
    robot.start()
    robot.probe.until(lambda: robot.speed > 0.02, 30)
    robot.await_problem("odometry is reversed")
    robot.assert_stops()
    robot.nodes["vehicle"].send_signal(signal.SIGINT)
    assert "set sensing.odom_reversed=true" in robot.nodes["vehicle"].communicate(timeout=20)[1]


@pytest.mark.realtime
@pytest.mark.parametrize("seconds", [-5, 5])
def test_a_wall_clock_that_is_set_pauses_neither_control_nor_the_watchdog(robot, tmp_path, seconds):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if not library:
        pytest.skip("libfaketime is not installed")
    (offset := tmp_path / "offset").write_text("+0")
    faked = ["env", f"LD_PRELOAD={library}", f"FAKETIME_TIMESTAMP_FILE={offset}"]
    faked += ["FAKETIME_NO_CACHE=1", "FAKETIME_DONT_FAKE_MONOTONIC=1", sys.executable, "-c", FAKED]
    robot.drive(vehicle=faked, drive=faked)
    robot.arrivals.clear()
    robot.probe.until(lambda: robot.arrivals)
    (tmp_path / "new").write_text(f"{seconds:+}")
    (tmp_path / "new").replace(offset)
    robot.clock_set_by = seconds
    robot.probe.idle(2)
    assert len(robot.arrivals) > 30  # of 40
    assert robot.statuses[-1].header.stamp.sec == pytest.approx(time.time() + seconds, abs=2)
    assert (robot.statuses[-1].problems, robot.speed > DRIVING) == ([], True)
    robot.nodes["vehicle"].kill()
    robot.assert_stops()


def test_a_node_that_is_killed_and_started_again_rejoins_every_time(robot):
    robot.drive()
    for name in "vehicle", "sensing", "vehicle", "sensing":
        robot.nodes[name].kill()
        robot.probe.until(lambda: robot.speed < 0.01, 10)
        robot.drive(name)
