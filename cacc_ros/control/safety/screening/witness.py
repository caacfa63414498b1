"""A second opinion on the car's speed, from something that tells its acceleration."""

from typing import Final

_BANDWIDTH: Final = 1.5  # rad/s
_AT_REST: Final = 0.02  # m/s


class Witness:
    """Integrates an acceleration, the commands' or the IMU's, and slowly yields to odometry.

    What it has to take off that acceleration to agree is its `offset`, in m/s².
    """

    def __init__(self, dt: float) -> None:
        self.speed = self.offset = 0.0
        self.surprise = 0.0  # the last odometry, less the speed that was expected
        self._dt = dt
        self._speed_gain = min(2 * _BANDWIDTH * dt, 1.0)
        self._offset_gain = min(_BANDWIDTH**2 * dt, 1 / (4 * dt))

    def advance(self, acceleration: float) -> float:
        """Go on one step. Returns the speed gained."""
        before = self.speed
        self.speed = max(before + (acceleration - self.offset) * self._dt, 0.0)
        return self.speed - before

    def correct(self, speed: float, learning: float = 1.0) -> None:
        """Take a sample of odometry. With less `learning`, the offset changes more slowly."""
        self.surprise = speed - self.speed
        self.speed += self._speed_gain * self.surprise
        if self.speed > _AT_REST:  # a car that its brakes hold says nothing about the road
            self.offset -= learning * self._offset_gain * self.surprise
