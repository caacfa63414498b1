"""Between the radio's messages and what `control` makes of them."""

import array

from cacc_ros.control.signals import Beacon
from cacc_ros.control.steering.motion import Motion
from cacc_ros.msg import Beacon as Message
from cacc_ros.msg import MotionBeacon
from cacc_ros.native import floats


def read_beacon(it: Message, stamp: float) -> Beacon:
    """As it is: the inbox judges it. `stamp` is that of the header, in control steps."""
    commands = floats(it.commands)
    return Beacon(it.sequence, stamp, commands, it.lag, it.delay, it.target, it.settling, it.sender)


def write_beacon(message: Message, beacon: Beacon) -> None:
    """Fill in all but the header."""
    message.sequence, message.sender = beacon.sequence % 2**32, beacon.sender
    message.commands = array.array("d", beacon.commands)
    message.lag, message.delay = beacon.lag, beacon.delay
    message.target, message.settling = beacon.target, beacon.settling


def read_motion(it: MotionBeacon) -> Motion:
    """As it is, and without the beacon."""
    past = floats(it.distances), floats(it.courses), floats(it.offsets)
    return Motion(it.age, it.speed, it.acceleration, it.yaw_rate, it.period, *past)


def write_motion(message: MotionBeacon, motion: Motion) -> None:
    """Fill in all but the beacon."""
    for name in "age", "speed", "acceleration", "yaw_rate", "period":
        setattr(message, name, getattr(motion, name))
    for name in "distances", "courses", "offsets":
        setattr(message, name, array.array("d", getattr(motion, name)))
