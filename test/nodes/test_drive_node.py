"""The `drive` executable, with the test in the place of the vehicle node and the car."""

import importlib.util
import signal

import numpy as np
import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float32, Float64

from cacc_ros.msg import Throttle

pytestmark = pytest.mark.realtime


def accelerate(probe, kind, steering=None):
    """Commands 1 m/s² for a second to a car at 2 m/s, then falls silent. Returns the output."""
    odometry, outputs = Odometry(), probe.record(kind, "car/drive")
    odometry.twist.twist.linear.x = 2.0
    inputs = {"odom": odometry, "steering": steering, "throttle": Throttle(acceleration=1.0)}
    feeds = [
        (probe.node.create_publisher(type(it), name, 10), it) for name, it in inputs.items() if it
    ]
    probe.until(lambda: all(out.get_subscription_count() for out, _ in feeds))
    probe.until(lambda: probe.node.count_publishers("car/drive"))
    probe.meet("drive")
    probe.idle(0.3)
    if kind.__name__ == "AckermannDriveStamped":  # it speaks first, until odometry comes
        probe.until(lambda: outputs)
    for active, seconds in (feeds[:-1], 0.3), (feeds, 1):
        timer = probe.node.create_timer(0.02, lambda it=active: [out.publish(m) for out, m in it])
        probe.idle(seconds)
        timer.cancel()
    return outputs


def assert_ramps_then_stops(probe, outputs, speed):
    driven = [speed(it) for it in outputs]
    assert driven[0] == pytest.approx(2, abs=0.1)
    assert driven[-1] == pytest.approx(3, abs=0.15)
    probe.until(lambda: speed(outputs[-1]) == 0, 5)
    assert np.median(np.diff([speed(it) for it in outputs[len(driven) :]])) < 0


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_twist_output(probe, start_node, kind):
    def twist(message):
        return getattr(message, "twist", message)

    start_node("drive", f"drive.output:={'twist' if kind is Twist else 'twist_stamped'}")
    steering = kind()
    twist(steering).angular.z, twist(steering).linear.x = 0.3, 99.0
    outputs = accelerate(probe, kind, steering)
    assert twist(outputs[-1]).angular.z == 0.3
    assert_ramps_then_stops(probe, outputs, lambda it: twist(it).linear.x)
    assert twist(outputs[-1]).angular.z == 0


def test_ackermann_output(probe, start_node):
    messages = pytest.importorskip("ackermann_msgs.msg", reason="the packaging tests build it")
    start_node("drive", "drive.output:=ackermann")
    steering = messages.AckermannDriveStamped()
    steering.drive.steering_angle, steering.drive.speed = 0.25, 99.0
    outputs = accelerate(probe, type(steering), steering)
    assert outputs[0].drive.speed == 0  # which wakes a VESC's odometry
    del outputs[: next(k for k, it in enumerate(outputs) if it.drive.speed)]
    assert_ramps_then_stops(probe, outputs, lambda it: it.drive.speed)
    assert {it.drive.steering_angle for it in outputs} == {0.25}
    assert outputs[0].header.stamp.sec > 0


def test_normalised_output(probe, start_node):
    start_node("drive", "drive.output:=normalised drive.dead_band:=0.2 drive.max_speed:=4")
    outputs = accelerate(probe, Float32)
    assert_ramps_then_stops(probe, outputs, lambda it: max(it.data - 0.2, 0) / 0.8 * 4)


def test_torque_brakes_when_commands_stop_and_is_left_at_zero(probe, start_node):
    node = start_node("drive", "drive.output:=torque drive.mass:=4 drive.wheel_radius:=0.1")
    outputs = accelerate(probe, Float64)
    assert outputs[-1].data == pytest.approx(0.1)
    probe.until(lambda: outputs[-1].data == pytest.approx(-0.35), 5)
    node.send_signal(signal.SIGINT)
    probe.until(lambda: node.poll() is not None and outputs[-1].data == 0, 10)
    assert node.returncode == 0


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("drive", "drive.output:=ackermann", "needs the package ackermann_msgs"),
        ("drive", "drive.output:=twist drive.topic:=a//b", "must be the name of a ROS topic"),
        ("sensing", "sensing.source:=scan sensing.odom_topic:=/odom", "where this node publishes"),
    ],
)
def test_an_adapter_that_cannot_work_says_why(start_node, name, parameters, cause):
    if "ackermann" in parameters and importlib.util.find_spec("ackermann_msgs"):
        pytest.skip("ackermann_msgs is installed")
    node = start_node(name, parameters)
    (line,) = node.communicate(timeout=60)[1].splitlines()
    assert (node.returncode, cause in line) == (2, True)
