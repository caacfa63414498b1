"""Between `Beacon` messages and the beacons of `control`."""

import array

from cacc_ros.control.signals import Beacon
from cacc_ros.msg import Beacon as Message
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
