"""The stamp and the one number that a car needs, straight from a serialised message.

Building these messages in Python, covariances and all, costs more CPU than the control law.
"""

import math
import struct
from typing import NamedTuple


class Layout(NamedTuple):
    """A message that is a stamp, then some strings, then perhaps a flag, then only float64."""

    strings: int
    place: int  # of the float64 that is wanted
    flagged: bool = False  # the number counts only if the flag is set

    def read(self, data: bytes) -> tuple[int, int, float]:
        """The stamp's seconds and nanoseconds, and the number, from plain CDR."""
        order = "<" if data[1] & 1 else ">"
        at = 12  # past the 4-byte preamble, from whose end fields are aligned, and the stamp
        for _ in range(self.strings):
            at += -at % 4
            at += 4 + struct.unpack_from(f"{order}I", data, at)[0]
        valid = not self.flagged or data[at]
        at += self.flagged
        at += (4 - at) % 8 + 8 * self.place
        sec, nanosec = struct.unpack_from(f"{order}iI", data, 4)
        return sec, nanosec, struct.unpack_from(f"{order}d", data, at)[0] if valid else math.nan


# After the orientation and the angular velocity, each with its covariance.
IMU_ACCELERATION_X = Layout(strings=1, place=(4 + 9) + (3 + 9))
# After the pose and its covariance.
ODOMETRY_SPEED_X = Layout(strings=2, place=7 + 36)
ODOMETRY_X, ODOMETRY_Y = Layout(strings=2, place=0), Layout(strings=2, place=1)
THROTTLE_ACCELERATION = Layout(strings=1, place=0)
RADAR_RANGE = Layout(strings=1, place=0, flagged=True)
