"""The `vehicle` executable on its own, with the test in the place of the car."""

import math
import signal

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_srvs.srv import SetBool

from cacc_ros.msg import Beacon, RadarTarget, Throttle


class Car:
    """Reports a steady 10 m/s at 50 Hz, each sensor with a stamp of its own."""

    def __init__(self, probe):
        self.probe, self.radar = probe, RadarTarget(valid=True, range=8.0)
        self.throttles, self.beacons = (
            probe.record(Throttle, "throttle"),
            probe.record(Beacon, "v2v/out"),
        )
        odometry = Odometry()
        odometry.twist.twist.linear.x = 10.0
        self._sensors = [
            (probe.node.create_publisher(type(message), topic, qos_profile_sensor_data), message)
            for topic, message in {"radar": self.radar, "imu": Imu(), "odom": odometry}.items()
        ]
        self.v2v = probe.node.create_publisher(Beacon, "v2v/in", 10)
        probe.until(lambda: all(out.get_subscription_count() for out, _ in self._sensors))
        probe.until(self.v2v.get_subscription_count)

    def switch_on(self):
        self.probe.node.create_timer(
            0.02, lambda: self.sense(self.probe.node.get_clock().now().nanoseconds)
        )

    def sense(self, now):
        for age, (publisher, message) in zip((31, 2, 14), self._sensors, strict=True):
            message.header.stamp = Time(nanoseconds=now - age * 10**6).to_msg()
            publisher.publish(message)

    def next_commands(self, count):
        first = len(self.throttles)
        self.probe.until(lambda: len(self.throttles) >= first + count)
        return np.array([it.acceleration for it in self.throttles[first : first + count]])

    def is_quiet(self):
        self.probe.idle(1)
        self.throttles.clear()
        self.probe.idle(0.5)
        return not self.throttles


def test_it_drives_only_with_sensors_and_while_engaged_and_ends_cleanly(probe, start_node):
    node, car = start_node("vehicle"), Car(probe)
    assert probe.call(SetBool, "engage", data=True).success
    assert car.is_quiet()
    car.switch_on()
    assert abs(car.next_commands(50)).max() < 0.01  # 8 m is the right gap
    probe.call(SetBool, "engage", data=False)
    assert car.is_quiet()
    assert probe.set_parameter("/vehicle", "engaged", True).successful
    car.next_commands(10)
    assert not probe.set_parameter("/vehicle", "vehicle.lag", 0.2).successful

    (radio,) = probe.node.get_publishers_info_by_topic("/v2v/out")
    assert radio.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    node.send_signal(signal.SIGINT)
    assert node.wait(20) == 0
    assert "Traceback" not in node.stderr.read()


@pytest.mark.parametrize(("gap", "range_rate", "sign"), [(14.0, 0.0, 1), (9.0, math.nan, -1)])
def test_it_closes_a_long_gap_and_opens_a_short_one(probe, start_node, gap, range_rate, sign):
    start_node("vehicle", "engaged:=true controller.headway:=1")
    car = Car(probe)
    car.radar.range, car.radar.range_rate = gap, range_rate
    car.switch_on()
    assert (sign * car.next_commands(25)[5:] > 0).all()
    for throttle in car.throttles:
        assert 4 * throttle.throttle - 8 * throttle.brake == pytest.approx(throttle.acceleration)
        assert min(throttle.throttle, throttle.brake) == 0
    probe.until(lambda: car.beacons)
    sent = {it.header.stamp.nanosec: it.acceleration for it in car.throttles}
    assert car.beacons[0].commands[-1] == sent[car.beacons[0].header.stamp.nanosec]


def test_it_lets_go_when_the_radar_sees_nothing(probe, start_node):
    start_node("vehicle", "engaged:=true")
    car = Car(probe)
    car.radar.range = 20.0
    car.switch_on()
    car.next_commands(10)
    car.radar.valid = False
    probe.until(lambda: car.throttles[-1].acceleration == 0)
    assert car.is_quiet()


def test_it_ignores_a_beacon_older_than_one_it_has(probe, start_node):
    start_node("vehicle", "engaged:=true")
    car = Car(probe)
    car.switch_on()
    car.next_commands(10)
    for sequence, command, heeded in (1000, 0.0, False), (999, -3.0, False), (1070, -3.0, True):
        car.v2v.publish(Beacon(sequence=sequence, commands=[command]))
        assert (car.next_commands(30).min() < -0.1) == heeded


def test_it_follows_simulated_time_through_a_pause_and_a_jump_back(probe, start_node):
    start_node("vehicle", "engaged:=true use_sim_time:=true")
    car, clock = Car(probe), probe.node.create_publisher(Clock, "/clock", 10)
    probe.until(clock.get_subscription_count)
    for first in (5000, 100):
        for step in range(first, first + 60):
            clock.publish(Clock(clock=Time(nanoseconds=step * 10**7).to_msg()))
            car.sense(step * 10**7)
            probe.idle(0.02)
        steps = [Time.from_msg(it.header.stamp).nanoseconds / 10**7 for it in car.throttles[-20:]]
        assert np.diff(steps).tolist() == [1] * 19
        assert first + 40 < steps[-1] < first + 60
        assert car.is_quiet()


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("controller.hedway:=1", "did you mean controller.headway"),
        ("link.loss:=80", "link.loss must be a number from 0 to 1"),
        ("controller.gamma:=0.5", "no controller exists"),
    ],
)
def test_a_bad_parameter_gets_one_message_and_status_2(start_node, parameter, cause):
    node = start_node("vehicle", parameter)
    (line,) = node.communicate(timeout=60)[1].splitlines()
    assert node.returncode == 2
    assert cause in line
