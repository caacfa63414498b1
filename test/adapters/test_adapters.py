"""The maths of the adapters. Their nodes are tested in nodes/."""

import math

import numpy as np
import pytest
from helpers import summary, trajectories
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from cacc_ros.adapters.actuation import (
    SpeedSetpoint,
    Wheels,
    normalised_throttle,
    wheel_torque,
)
from cacc_ros.adapters.imu import forward_acceleration
from cacc_ros.adapters.lidar import Beam, gap_ahead, returns
from cacc_ros.adapters.odometry import Reversal
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.settings.hardware import Drive, Sensing

ANGLES = np.radians(np.arange(-180, 180, 0.5))


def scan(angles, *posts, nothing=np.inf):
    """Ranges to round posts of 0.1 m radius."""
    ranges = np.full(len(angles), np.inf)
    for x, y in posts:
        along, aside = (
            x * np.cos(angles) + y * np.sin(angles),
            y * np.cos(angles) - x * np.sin(angles),
        )
        hit = (abs(aside) < 0.1) & (along > 0)
        ranges[hit] = np.minimum(ranges[hit], along[hit] - np.sqrt(0.01 - aside[hit] ** 2))
    return returns(np.where(np.isinf(ranges), nothing, ranges), 0, 10)


@pytest.mark.parametrize("nothing", [np.nan, np.inf, 0])
@pytest.mark.parametrize(("first", "yaw"), [(0, 0), (np.pi, 0), (0, np.pi)])
def test_the_nearest_car_in_the_corridor_in_any_convention(nothing, first, yaw):
    angles, sensing = ANGLES + first, Sensing(offset=0.15, yaw=yaw)
    others = (1, 0.5), (-1, 0), (0, -0.4)
    with_cars = scan(angles + yaw, *others, (2.1, 0), (3, 0.15), nothing=nothing)
    assert gap_ahead(with_cars, angles, 0, sensing) == pytest.approx(1.85, abs=0.02)
    assert gap_ahead(scan(angles + yaw, *others, nothing=nothing), angles, 0, sensing) == math.inf


@pytest.mark.parametrize("side", [1, -1])
def test_on_a_bend_the_gap_is_along_the_arc_and_the_wall_is_no_car(side):
    car, wall = (2 * math.sin(0.8), side * 2 * (1 - math.cos(0.8))), (1.4, 0)
    gap = gap_ahead(scan(ANGLES, car, wall), ANGLES, side / 2, Sensing())
    assert gap == pytest.approx(2 * 0.8 - 0.1, abs=0.03)


def test_stray_returns_are_rejected():
    ranges = scan(ANGLES, (2.1, 0))
    ranges[[358, 363, 364]] = 0.4, 1.2, 1.21
    assert gap_ahead(ranges, ANGLES, 0, Sensing()) == pytest.approx(2, abs=0.02)
    beam = Beam(Sensing(offset=0.5))
    gaps = [beam.gap(it) for it in (2, 2, 0.6, 2, 2, math.nan, math.nan)]
    assert gaps == [None, 1.5, None, None, 1.5, None, math.inf]


def test_something_too_near_to_measure_is_not_nothing():
    assert returns(np.array([-np.inf, 0.05, 10]), 0.1, 10) == pytest.approx(
        [0.1, np.nan, np.nan], nan_ok=True
    )


def test_recorded_scans_give_a_gap_only_where_something_is_in_the_corridor(field_data):
    store, seen = get_typestore(Stores.ROS2_HUMBLE), []
    with AnyReader([field_data / "bags/person_follower_demo"], default_typestore=store) as bag:
        for topic, _, data in bag.messages([it for it in bag.connections if it.topic == "/scan"]):
            it = bag.deserialize(data, topic.msgtype)
            angles = it.angle_min + it.angle_increment * np.arange(len(it.ranges))
            ranges = returns(it.ranges.astype(float), it.range_min, it.range_max)
            for yaw in (0, np.pi):
                gap = gap_ahead(ranges, angles, 0, Sensing(yaw=yaw))
                points = ranges * np.exp(1j * (angles + yaw))
                inside = points[(points.real > 0) & (abs(points.imag) <= 0.2)].real
                assert gap == math.inf or (len(inside) and inside.min() <= gap <= inside.max())
                assert gap < math.inf or len(inside) < 10
                seen.append(gap < math.inf)
    assert 20 < sum(seen) < len(seen) - 20


@pytest.mark.parametrize(
    ("axis", "forward"), [("x", (1, 0, 0)), ("minus_y", (0, -1, 0)), ("z", (0, 0, 1))]
)
def test_an_imu_in_g_and_askew(axis, forward):
    pose = Rotation.from_euler("xyz", [0.3, -0.7, 2])
    reading = (1.5 * np.array(forward) + pose.inv().apply([0, 0, 9.81])) / 9.81
    sensing = Sensing(imu_axis=axis, imu_unit="g", imu_remove_gravity=True)
    assert forward_acceleration(reading, pose.as_quat(), sensing) == pytest.approx(1.5)


def test_the_speed_integrates_the_command_and_does_not_wind_up():
    setpoint = SpeedSetpoint(load_scenario("f1tenth", ["drive.gain=0.5"]), 1.0)
    assert setpoint.step(2.0, 1.0, 0.1) == pytest.approx(2.4)
    for command, measured, ends in (3, 0, 1.08), (3, None, 5), (-4, 4, 0), (-4, 0, 0), (0, 4, 0):
        for _ in range(200):
            setpoint.step(command, measured, 0.02)
        assert setpoint.speed == pytest.approx(ends)


def test_a_normalised_throttle_jumps_its_dead_band():
    drive = Drive(dead_band=0.2, max_speed=4)
    assert [normalised_throttle(it, drive) for it in (0, 1e-9, 2, 9)] == pytest.approx(
        [0, 0.2, 0.6, 1]
    )


def test_torque_brakes_but_never_reverses():
    drive = Drive(mass=4, wheel_radius=0.1)
    torques = [wheel_torque(*it, drive) for it in ((2, 0), (-2, 1), (-2, 0), (-2, None), (-2, -1))]
    assert torques == pytest.approx([0.2, -0.2, 0, 0, 0.2])


@pytest.mark.parametrize(
    ("odometry", "speed", "braking", "most"),
    [(lambda it: None, 2.0, 2, 1.05), (lambda it: it * (it >= 0.05), 0.06, 0.02, 0.06)],
    ids=["gone", "coarse"],
)
def test_torque_brings_a_car_to_rest_that_odometry_does_not_see(odometry, speed, braking, most):
    wheels, rolled = Wheels(load_scenario("f1tenth")), 0
    wheels.measure(speed)
    for _ in range(300):
        if odometry(speed) is not None:
            wheels.measure(odometry(speed))
        speed += 0.02 * wheels.torque(-braking, 0.02) * 4 / (3.5 * 0.05)
        rolled += 0.02 * speed
    assert abs(speed) < 0.001
    assert 0 < rolled < most


def test_odometry_is_reversed_only_if_it_says_so_for_a_while():
    reversal, noise = Reversal(load_scenario("f1tenth")), np.random.default_rng(0)
    for step, speed in enumerate([*noise.normal(0, 0.02, 3000), -9, 0, -9, -9, 0]):
        reversal.observe(speed, 0.02 * step)
    assert not reversal.found
    for step, speed in enumerate([-0.2] * 20 + [0] * 50):
        reversal.observe(speed, 100 + 0.02 * step)
    assert reversal.found


def test_a_stock_f1tenth_differs_only_in_its_sensing():
    usual, stock = (load_scenario(it).flat() for it in ("f1tenth", "f1tenth_stock"))
    changed = {key: it for key, it in stock.items() if it != usual[key]}
    assert changed == {"sensing.odom_reversed": True, "sensing.imu_axis": "none"}


def test_simulated_small_cars_have_their_quirks():
    steady = "followers=1 leader.profile=ramp duration=12 leader.speed="
    crawling = load_scenario("f1tenth", f"{steady}0.09".split())
    assert trajectories(crawling).speed.max() == 0
    rounded = load_scenario("turtlebot", f"{steady}0.128".split())
    assert trajectories(rounded).speed[-1, 0] == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("name", "error"),
    [("f1tenth", 0.15), ("f1tenth_stock", 0.15), ("turtlebot", 0.04), ("turtlebot4", 0.04)],
)
def test_small_cars_follow(name, error):
    result = summary(load_scenario(name), 30)
    assert result.collisions == 0
    assert result.max_spacing_error < error
    assert max(result.l2_ratios) < 1
