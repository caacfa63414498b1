"""The `vehicle` executable on its own, with the test in the place of the car."""

import math
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from helpers import failing_law
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from cacc_ros.msg import Beacon, RadarTarget, Status, Throttle

pytestmark = pytest.mark.realtime


class Car:
    """Reports a steady 10 m/s at 50 Hz, each sensor with a stamp of its own."""

    def __init__(self, probe):
        self.probe, self.radar = probe, RadarTarget(valid=True, range=8.0)
        self.throttles, self.beacons = (
            probe.record(Throttle, "throttle"),
            probe.record(Beacon, "v2v/out"),
        )
        self.statuses, self.dead = probe.record(Status, "status"), set()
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
            if publisher.topic_name not in self.dead:
                publisher.publish(message)

    def next_commands(self, count):
        first = len(self.throttles)
        self.probe.until(lambda: len(self.throttles) >= first + count)
        return np.array([it.acceleration for it in self.throttles[first : first + count]])

    def status(self, condition):
        self.statuses.clear()
        self.probe.until(lambda: self.statuses and condition(self.statuses[-1]), 10)
        return self.statuses[-1]

    def assert_smooth(self):
        steps = [Time.from_msg(it.header.stamp).nanoseconds / 10**7 for it in self.throttles]
        changes = np.diff([it.acceleration for it in self.throttles])
        assert (abs(changes) <= 0.0501 * np.diff(steps)).all()

    def is_quiet(self):
        self.probe.idle(1)
        self.throttles.clear()
        self.probe.idle(0.5)
        return not self.throttles


def test_it_drives_only_with_sensors_and_while_engaged_and_ends_cleanly(probe, start_node):
    node, car = start_node("vehicle"), Car(probe)
    assert probe.call(SetBool, "engage", data=True).success
    assert car.is_quiet()
    assert car.status(lambda _: True).problems == ["waiting for radar", "waiting for odom"]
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
    assert (sign * car.next_commands(25)[10:] > 0).all()
    for throttle in car.throttles:
        assert 4 * throttle.throttle - 8 * throttle.brake == pytest.approx(throttle.acceleration)
        assert min(throttle.throttle, throttle.brake) == 0
    probe.until(lambda: car.beacons)
    sent = {it.header.stamp.nanosec: it.acceleration for it in car.throttles}
    assert car.beacons[0].commands[-1] == sent[car.beacons[0].header.stamp.nanosec]


@pytest.fixture
def driving(probe, start_node):
    node = start_node("vehicle", "engaged:=true controller.fallback_headway:=0 index:=3")
    car = Car(probe)
    car.node = node
    car.switch_on()
    car.next_commands(10)
    return car


def test_it_cruises_with_no_car_ahead_and_takes_new_settings_smoothly(probe, driving):
    assert probe.set_parameter("/vehicle", "controller.headway", 2).successful
    assert not probe.set_parameter("/vehicle", "controller.headway", -1).successful
    driving.status(lambda it: it.headway > 0.62)
    assert driving.throttles[-1].acceleration < 0
    driving.radar.valid = False
    driving.status(lambda it: it.mode == Status.CRUISING)
    assert probe.set_parameter("/vehicle", "controller.cruise_speed", 20).successful
    probe.until(lambda: driving.throttles[-1].acceleration == 2.5, 10)
    driving.assert_smooth()


def test_it_stops_for_stale_radar_or_odometry_but_not_for_the_imu(probe, driving):
    diagnostics = probe.record(DiagnosticArray, "/diagnostics")
    driving.dead = {"/imu"}
    assert driving.status(lambda it: "imu is stale" in it.problems).mode == Status.RADAR_ONLY
    for topic, problem in ("/radar", "radar is stale"), ("/odom", "odometry is stale"):
        driving.dead = {topic}
        probe.until(lambda: driving.throttles[-1].acceleration == -3.5, 10)
        assert problem in driving.status(lambda it: it.mode == Status.STOPPING).problems
        (diagnosis,) = diagnostics[-1].status
        assert diagnosis.level == DiagnosticStatus.ERROR
        assert problem in diagnosis.message
        driving.dead = set()
        driving.status(lambda it: it.mode == Status.RADAR_ONLY)
        probe.until(lambda: driving.throttles[-1].acceleration > -3.5, 10)
    values = {it.key: it.value for it in diagnosis.values}
    assert (values["mode"], values["packet_age"], values["loss"]) == ("stopping", "inf", "1")
    assert 0.005 < float(values["mean_period"]) <= float(values["worst_period"])


def test_an_emergency_stop_that_was_latched_before_the_start_is_obeyed(probe, start_node):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    button = probe.node.create_publisher(Bool, "emergency_stop", latched)
    button.publish(Bool(data=True))
    start_node("vehicle", "engaged:=true")
    car = Car(probe)
    car.switch_on()
    assert "emergency stop" in car.status(lambda it: it.mode == Status.STOPPING).problems
    probe.until(lambda: car.throttles[-1].acceleration == -3.5, 10)
    button.publish(Bool(data=False))
    car.status(lambda it: it.mode == Status.RADAR_ONLY)


def test_an_emergency_stop_that_is_not_latched_is_obeyed_without_a_false_alarm(probe, driving):
    button = probe.node.create_publisher(Bool, "emergency_stop", 1)
    probe.node.create_timer(0.1, lambda: button.publish(Bool(data=True)))
    assert "emergency stop" in driving.status(lambda it: it.mode == Status.STOPPING).problems
    driving.node.send_signal(signal.SIGINT)
    probe.until(lambda: driving.node.poll() is not None, 10)
    assert "No messages will be received" not in driving.node.stderr.read()


def test_its_last_commands_ease_into_braking(probe, driving):
    driving.node.send_signal(signal.SIGINT)
    probe.until(lambda: driving.node.poll() is not None, 10)
    assert driving.throttles[-1].acceleration == -3.5
    assert driving.node.returncode == 0
    driving.assert_smooth()


def test_it_drops_and_counts_bad_beacons_and_heeds_a_good_one(probe, driving):
    def send(**fields):
        beacon = Beacon(**{"sequence": 1001, "commands": [-3.0]} | fields)
        beacon.header.stamp = probe.node.get_clock().now().to_msg()
        driving.v2v.publish(beacon)

    send(sequence=1000, commands=[0.0])
    for sequence in (999, 1000):
        send(sequence=sequence)
    for commands in ([math.nan], [-1e6], [-3.0] * 1000):
        send(commands=commands)
    send(sender=1)
    status = driving.status(lambda it: sum(it.dropped) == 6)
    assert dict(zip(status.drop_causes, status.dropped, strict=True))["wrong_car"] == 1
    assert (status.accepted, max(status.dropped)) == (1, 1)
    assert min(it.acceleration for it in driving.throttles) > -0.05
    send(sender=2)
    assert driving.next_commands(30).min() < -0.3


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
        ("controler.headway:=1", "did you mean controller.headway"),
        ("engagd:=true", "did you mean engaged"),
        ("link.loss:=80", "link.loss must be a number from 0 to 1"),
        ("controller.gamma:=0.5", "no controller exists"),
    ],
)
def test_a_bad_parameter_gets_one_message_and_status_2(start_node, parameter, cause):
    node = start_node("vehicle", parameter)
    (line,) = node.communicate(timeout=60)[1].splitlines()
    assert node.returncode == 2
    assert cause in line


def test_what_may_be_another_nodes_parameter_is_only_warned_of(probe, start_node):
    node = start_node("vehicle", "engaged:=true headway:=1 frame_id:=map paced:=true")
    car = Car(probe)
    car.switch_on()
    car.next_commands(1)
    node.send_signal(signal.SIGINT)
    (line,) = [it for it in node.communicate(timeout=60)[1].splitlines() if "unknown" in it]
    assert "did you mean controller.headway? It is ignored" in line


def test_a_law_that_fails_stops_the_car_until_it_is_engaged_anew(probe, start_node, tmp_path):
    law = failing_law(tmp_path, "now.gap > 8.5")
    node = start_node("vehicle", f"engaged:=true controller.type:={law} controller.params.k:=1")
    car = Car(probe)
    car.switch_on()
    assert abs(car.next_commands(50)).max() < 0.5
    car.radar.range = 8.9
    assert car.status(lambda it: "the law has failed" in it.problems).mode == Status.STOPPING
    car.radar.range = 8.0
    assert car.next_commands(300)[-100:].tolist() == [-3.5] * 100
    car.assert_smooth()

    probe.call(SetBool, "engage", data=False)
    probe.until(car.is_quiet)
    probe.call(SetBool, "engage", data=True)
    assert "the law has failed" not in car.status(lambda it: it.mode == Status.RADAR_ONLY).problems
    node.send_signal(signal.SIGINT)
    said = node.communicate(timeout=30)[1]
    assert (said.count(f"{tmp_path}/law.py, line 5"), "Traceback" in said) == (1, False)
