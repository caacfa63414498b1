"""Between `Beacon` messages and the beacons of `control`."""

import array

import numpy as np

from cacc_ros.control.signals import Beacon
from cacc_ros.msg import Beacon as Message


def read_beacon(message: Message) -> Beacon:
    """As it is: the inbox judges it."""
    numbers = np.array([[message.lag], [message.delay], [message.target], [message.settling]])
    return Beacon._make(
        (np.frombuffer(message.commands)[None], *numbers, np.array([message.sender]))
    )


def write_beacon(message: Message, beacon: Beacon) -> None:
    """Fill in all but the header and the sequence."""
    message.commands = array.array("d", beacon.commands[0].tobytes())
    message.lag, message.delay = beacon.lag.item(), beacon.delay.item()
    message.target, message.settling = beacon.target.item(), beacon.settling.item()
    message.sender = beacon.sender.item()
