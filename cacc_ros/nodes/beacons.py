"""Between `Beacon` messages and what a follower takes and gives."""

import array

import numpy as np

from cacc_ros.control.signals import Beacon, Delivery
from cacc_ros.msg import Beacon as Message

_RESTART_SILENCE = 1.0  # s, on the sender's clock
_ONLY_CAR = np.array([0])


def write_beacon(message: Message, beacon: Beacon) -> None:
    """Fill in all but the header and the sequence."""
    message.commands = array.array("d", beacon.commands[0].tobytes())
    message.lag, message.delay = beacon.lag.item(), beacon.delay.item()
    message.target, message.settling = beacon.target.item(), beacon.settling.item()


class BeaconReader:
    """Gives one sender's beacons a sequence that neither wraps nor falls back on a restart."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._newest: tuple[float, int] | None = None  # its stamp and sequence, as sent
        self._sequence = 0

    def read(self, beacon: Message) -> Delivery | None:
        """None if the beacon holds no usable commands, or is stamped before one already read."""
        commands = np.frombuffer(beacon.commands)[None]
        rest = np.array([[beacon.lag], [beacon.delay], [beacon.target], [beacon.settling]])
        if not (commands.size and np.isfinite(commands).all() and np.isfinite(rest).all()):
            return None
        stamp = beacon.header.stamp.sec + beacon.header.stamp.nanosec * 1e-9
        newest_stamp, newest_sequence = self._newest or (stamp, beacon.sequence - 1)
        if stamp < newest_stamp:
            return None
        advance = (beacon.sequence - newest_sequence + 2**31) % 2**32 - 2**31
        if advance <= 0 and stamp > newest_stamp + _RESTART_SILENCE:
            advance = round((stamp - newest_stamp) * self._rate)
        sequence = self._sequence + advance
        if advance > 0:
            self._newest, self._sequence = (stamp, beacon.sequence), sequence
        return Delivery(_ONLY_CAR, sequence, Beacon(commands, *rest))
