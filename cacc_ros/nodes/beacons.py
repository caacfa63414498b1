"""From `Beacon` messages to what a follower takes."""

import numpy as np

from cacc_ros.control.signals import Beacons
from cacc_ros.msg import Beacon

_RESTART_SILENCE = 1.0  # s, on the sender's clock
_ONLY_CAR = np.array([0])


class BeaconReader:
    """Gives one sender's beacons a sequence that neither wraps nor falls back on a restart."""

    def __init__(self) -> None:
        self._newest: tuple[float, int] | None = None  # its stamp and sequence, as sent
        self._sequence = 0

    def read(self, beacon: Beacon) -> Beacons | None:
        """None if the beacon holds no usable commands, or is stamped before one already read."""
        commands = np.frombuffer(beacon.commands)[None]
        if not commands.size or not np.isfinite(commands).all():
            return None
        stamp = beacon.header.stamp.sec + beacon.header.stamp.nanosec * 1e-9
        newest_stamp, newest_sequence = self._newest or (stamp, beacon.sequence - 1)
        if stamp < newest_stamp:
            return None
        advance = (beacon.sequence - newest_sequence + 2**31) % 2**32 - 2**31
        if advance <= 0 and stamp > newest_stamp + _RESTART_SILENCE:
            advance = 1
        sequence = self._sequence + advance
        if advance > 0:
            self._newest, self._sequence = (stamp, beacon.sequence), sequence
        return Beacons(_ONLY_CAR, sequence, commands)
