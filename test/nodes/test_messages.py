import runpy
import struct

import pytest
from helpers import ROOT, highway
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu

from cacc_ros.control.follower import Follower
from cacc_ros.files.logs.cdr import IMU_ACCELERATION_X, ODOMETRY_SPEED_X, Layout
from cacc_ros.msg import Beacon, StateBeacon
from cacc_ros.nodes.beacons import write_beacon, write_state


@pytest.mark.parametrize("letters", range(10))
def test_fields_are_found_in_serialised_messages_whatever_the_frames_are_called(letters):
    imu, odometry = Imu(), Odometry()
    imu.header.stamp.sec, imu.header.stamp.nanosec, imu.header.frame_id = 7, 9, "f" * letters
    imu.linear_acceleration.x, odometry.twist.twist.linear.x = -1.5, 22.25
    assert IMU_ACCELERATION_X.read(serialize_message(imu)) == (7, 9, -1.5)
    for child in range(10):
        odometry.header, odometry.child_frame_id = imu.header, "c" * child
        assert ODOMETRY_SPEED_X.read(serialize_message(odometry)) == (7, 9, 22.25)


@pytest.mark.parametrize("rate", [20, 1000])
def test_a_beacon_stays_under_600_bytes(rate):
    message = Beacon()
    write_beacon(message, Follower(highway(f"controller.rate={rate}")).beacon(0))
    assert 512 < len(serialize_message(message)) < 600


def test_a_big_endian_sender_is_understood():
    data = bytes(4) + struct.pack(">iII4s2d", 7, 9, 1, b"", 0.5, 1.5)
    assert Layout(strings=1, place=1).read(data) == (7, 9, 1.5)


def test_the_reference_of_topics_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs/topics.py"))["page"]()
    assert page == (ROOT / "docs/topics.md").read_text("utf-8")


@pytest.mark.parametrize("history", [1, 64])
def test_the_channel_is_charged_what_the_messages_take(history):
    scenario = highway(f"controller.type=path link.history={history}")
    follower, plain, state = Follower(scenario.car(1)), Beacon(), StateBeacon()
    follower.tell_states()
    write_beacon(plain, follower.beacon(0, history))
    write_state(state, follower.state(0))
    size = len(serialize_message(plain)) + len(serialize_message(state))
    assert scenario.beacon_bytes == pytest.approx(size, abs=3)  # a middleware may pad them
