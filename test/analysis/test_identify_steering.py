"""`cacc identify --steering` finds the simulated car, whose tyres it knows nothing of."""

import json
import math
from functools import cache

import numpy as np
import pytest
from drives import HOKUYO, car, driven, joystick
from helpers import ROOT
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.base import Nodetype

from cacc_ros.cli.main import main
from cacc_ros.files.scenarios import load_scenario

NAMES = "lag", "delay", "gain", "offset", "slip"
USUAL, QUICK = (0.12, 0.05, 0.9, 0.02, 0.018), (0.05, 0.02, 1.15, -0.03, 0.028)
# The tyres' share of the lateness is 0.02 s or more, so it would not fit within these.
WITHIN = 0.006, 0.008, 0.03, 0.003, 0.002


@cache
def drive(true=USUAL, speeds=(1, 2.5), most=0.3, changes="", name="f1tenth_track", seed=0):
    changes += "".join(f" steering.{key}={it}" for key, it in zip(NAMES, true, strict=True))
    return driven(car(name, changes), *joystick(seed, speeds, lambda v: min(most, 1 / v**2)))


def columns(truth, seed=0):
    """The poses are of a marker 0.1 m ahead of the axle, turned by 2 degrees and 30 ms late."""
    times, speeds, yaw_rates = truth.sensed(seed)
    places, headings = truth.seen_from(0.1, times - 0.03)
    x, y, turned = np.random.default_rng(seed + 100).normal(0, 0.002, (3, len(times)))
    own = {"time": times, "steering": truth.commands[::4], "speed": speeds, "yaw_rate": yaw_rates}
    headings = np.angle(np.exp(1j * (headings + 0.035 + turned)))
    return own | {"x": places.real + x, "y": places.imag + y, "heading": headings}


def table(named, **changed):
    named = {key: it for key, it in (named | changed).items() if it is not None}
    rows = np.column_stack([*named.values()])
    np.savetxt("log.csv", rows, "%.6f", ",", header=",".join(named), comments="")
    return "log.csv"


@pytest.fixture
def identify(capsys):
    def identify(log, *flags, scenario="f1tenth_track"):
        """The fit, or None if it is refused, and what was said."""
        flags = f"--scenario={scenario}", "--set=steering.slip=0", "--json", *flags
        status, said = main(["identify", "--steering", log, *flags]), capsys.readouterr()
        assert status == 0 or (status, said.err.count("\n")) == (2, 1)
        return None if status else json.loads(said.out), said.err

    return identify


def assert_near(fit, true, count=5):
    for name, value, within in list(zip(NAMES, true, WITHIN, strict=True))[:count]:
        assert fit[name] == pytest.approx(value, abs=within), name


@pytest.mark.parametrize(("seed", "true"), [(1, QUICK), (2, (0.2, 0.1, 1, 0, 0))])
def test_a_car_is_recovered_from_a_table_with_poses(identify, seed, true):
    fit, said = identify(table(columns(drive(true, seed=seed), seed)))
    assert_near(fit, true)
    assert 0 < fit["slip_spread"] < 0.002
    assert "the poses seem to be of a point 0.10 m ahead" in said


def test_without_an_outside_view_the_rest_is_fitted_in_any_unit(identify):
    named = columns(drive())
    degrees = {"Lenkung [deg]": named["steering"], "gyro_z (deg/s)": named["yaw_rate"]}
    log = table(
        {"t": named["time"], "v": named["speed"]},
        **{k: v * 180 / math.pi for k, v in degrees.items()},
    )
    fit, said = identify(log, "--column=command=lenkung")
    assert_near(fit, USUAL, 4)
    assert fit["slip"] is None
    assert "slip was not fitted" in said


def test_a_lock_that_comes_early_does_not_pass_for_a_gain(identify):
    log = table(columns(drive(changes="steering.max_angle=0.2")))
    fit, said = identify(log, "--keep-slip")
    assert_near(fit, USUAL, 4)
    assert float(said.partition("seem to stop at ")[2][:5]) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: {"yaw_rate": None}, "it has no gyro; set --column gyro=NAME"),
        (lambda it: {"heading": None}, "it has no heading"),
        (lambda it: {"steering_rear": it["x"]}, "set --column command=NAME"),
        (lambda it: {"yaw_rate": 0 * it["x"]}, "hardly turns"),
        (lambda it: {"steering": 0 * it["x"]}, "command hardly changes"),
        (lambda it: {"yaw_rate": -it["yaw_rate"]}, "turns right where the command says left"),
        (lambda it: {"yaw_rate": np.degrees(it["yaw_rate"])}, "sensing.gyro_unit=deg"),
        (lambda it: {"steering": np.degrees(it["steering"])}, "put deg in its heading"),
        (lambda it: {"speed": -it["speed"]}, "drives backwards"),
        (lambda it: {"x": 100 * it["x"], "y": 100 * it["y"]}, "do not move as the odometry says"),
        (lambda it: {"heading": -it["heading"]}, "the gyro reads -1 times"),
    ],
)
def test_a_wrong_table_gets_one_message(identify, change, message):
    named = columns(drive())
    fit, said = identify(table(named, **change(named)))
    assert (fit, message in said) == (None, True), said


@pytest.mark.parametrize(
    ("speeds", "message"), [((0.5, 0.9), "too slow to show slip"), ((1.6,), "does not tell")]
)
def test_a_drive_that_cannot_tell_is_refused(identify, speeds, message):
    fit, said = identify(table(columns(drive(speeds=speeds))))
    assert (fit, message in said) == (None, True), said


@cache
def types():
    store = get_typestore(Stores.ROS2_JAZZY)
    for path in (ROOT / "test/packages/ackermann_msgs/msg").iterdir():
        store.register(get_types_from_msg(path.read_text(), f"ackermann_msgs/msg/{path.stem}"))
    return store


def message(kind, values):
    """`values` are by the fields' dotted names, and all else is 0."""
    fields = {}
    for name, (node, detail) in types().fielddefs[kind][1]:
        if node == Nodetype.NAME:
            own = {k.partition(".")[2]: v for k, v in values.items() if k.startswith(f"{name}.")}
            fields[name] = message(detail, own)
        elif node == Nodetype.BASE:
            fields[name] = values.get(name, "" if detail[0] == "string" else 0)
        else:
            fields[name] = values.get(name, np.zeros(detail[1], detail[0][1][0]))
    return types().types[kind](**fields)


def bag(topics):
    """Each topic has its type, and its stamps with their messages' values."""
    with Writer("bag", version=8) as writer:
        for topic, (kind, rows) in topics.items():
            connection = writer.add_connection(topic, kind, typestore=types())
            for time, values in rows:
                sec, nanosec = divmod(now := 17 * 10**17 + round(time * 1e9), 10**9)
                values = {"header.stamp.sec": sec, "header.stamp.nanosec": nanosec} | values
                data = types().serialize_cdr(message(kind, values), kind)
                writer.write(connection, now + 10**6, data)
    return "bag"


def topic(kind, times, **fields):
    names = [it.replace("__", ".") for it in fields]
    rows = zip(times, *(np.broadcast_to(it, len(times)) for it in fields.values()), strict=True)
    return kind.replace("/", "_msgs/msg/"), [
        (it[0], dict(zip(names, it[1:], strict=True))) for it in rows
    ]


def test_a_stock_f1tenth_is_recovered_from_its_bag_with_a_lidar_that_is_off(identify):
    """Its odometry is reversed, and its IMU is in g and degrees, and here upside down."""
    truth = drive()
    times, speeds, yaw_rates = truth.sensed(1)
    imu = {"angular_velocity__z": -np.degrees(yaw_rates), "linear_acceleration__z": -1.0}
    stick = {"times": truth.times[::10], "drive__steering_angle": truth.commands[::10]}
    scans = truth.scans(1, HOKUYO, 0.305, yaw=0.03, late=0.02, every=8)
    log = bag(
        {
            "/teleop": topic("ackermann/AckermannDriveStamped", **stick),
            "/odom": topic("nav/Odometry", times, twist__twist__linear__x=-speeds),
            "/sensors/imu/raw": topic("sensor/Imu", times, **imu),
            "/scan": ("sensor_msgs/msg/LaserScan", scans),
            "/goal_pose": topic("geometry/PoseStamped", times[:1]),
        }
    )
    stock = "sensing.odom_reversed=true", "sensing.gyro_unit=deg", "sensing.imu_unit=g"
    fit, said = identify(log, *(f"--set={it}" for it in stock), "--out=fitted")
    assert_near(fit, USUAL)
    assert "sensing.stamp_delay seems -0.020 s off" in said
    assert float(said.partition("sensing.yaw seems ")[2][:6]) == pytest.approx(-0.03, abs=0.003)
    saved = load_scenario("fitted/car.yaml").steering
    assert saved.lag + saved.delay == pytest.approx(fit["lag"] + fit["delay"], abs=1e-3)
    assert [saved.gain, saved.offset, saved.slip] == [round(fit[it], 4) for it in NAMES[2:]]
    assert "0 is for a differential drive" in identify(log, scenario="turtlebot_track")[1]
    assert "(/scan)" in identify(log, "--column=scan=/laser", f"--set={stock[0]}")[1]


def test_a_turtlebot_is_recovered_from_commands_without_stamps(identify):
    true = 0.1, 0.06, 0.93, 0.05, 0
    truth = drive(true, (0.1, 0.2), 1.0, name="turtlebot_track")
    times, speeds, yaw_rates = truth.sensed(2)
    log = bag(
        {
            "/cmd_vel": topic("geometry/Twist", truth.times[::10], angular__z=truth.commands[::10]),
            "/odom": topic("nav/Odometry", times, twist__twist__linear__x=speeds),
            "/imu": topic("sensor/Imu", times, angular_velocity__z=yaw_rates),
        }
    )
    fit, said = identify(log, scenario="turtlebot_track")
    assert_near(fit, true, 3)
    assert fit["offset"] == pytest.approx(0.05, abs=0.015)
    assert "of no account" in said


def test_poses_by_another_computers_clock_give_the_slip(identify):
    named = {key: it[::2] for key, it in columns(drive()).items()}
    times, half = named["time"], named["heading"] / 2
    pose = {"position__x": named["x"], "position__y": named["y"]}
    pose |= {"orientation__z": np.sin(half), "orientation__w": np.cos(half)}
    pose = {f"pose__{key}": it for key, it in pose.items()}
    pose["header__stamp__sec"] = np.floor(times + 1e-6).astype(int) + 1000
    stick = {"times": drive().times[::10], "drive__steering_angle": drive().commands[::10]}
    log = bag(
        {
            "/drive": topic("ackermann/AckermannDriveStamped", **stick),
            "/odom": topic("nav/Odometry", times, twist__twist__linear__x=named["speed"]),
            "/imu": topic("sensor/Imu", times, angular_velocity__z=named["yaw_rate"]),
            "/mocap": topic("geometry/PoseStamped", times, **pose),
        }
    )
    fit, said = identify(log, "--set=sensing.gyro_unit=rad")
    assert_near(fit, USUAL)
    assert "pose from /mocap" in said
