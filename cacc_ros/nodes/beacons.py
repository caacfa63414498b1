"""From what `control` has to tell to the radio's messages."""

import array

from cacc_ros.control.signals import Beacon, State
from cacc_ros.control.steering.motion import Motion
from cacc_ros.msg import Beacon as Message
from cacc_ros.msg import MotionBeacon, StateBeacon


def write_beacon(message: Message, beacon: Beacon) -> None:
    """Fill in all but the header."""
    message.sequence, message.sender = beacon.sequence % 2**32, beacon.sender
    message.commands = array.array("d", beacon.commands)
    message.lag, message.delay = beacon.lag, beacon.delay
    message.target, message.settling = beacon.target, beacon.settling


def write_motion(message: MotionBeacon, motion: Motion) -> None:
    """Fill in all but the beacon."""
    for name in "age", "speed", "acceleration", "yaw_rate", "period":
        setattr(message, name, getattr(motion, name))
    for name in "distances", "courses", "offsets":
        setattr(message, name, array.array("d", getattr(motion, name)))


def write_state(message: StateBeacon, state: State) -> None:
    """Fill in all but the beacon's header."""
    write_beacon(message.beacon, state.beacon)
    for name in "speed", "acceleration", "distance", "spare", "headway", "intact":
        setattr(message, name, getattr(state, name))
