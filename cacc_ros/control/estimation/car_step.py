"""How a car moves, as its controller has it."""

import math

# Position, speed and acceleration.
Motion = tuple[float, float, float]


class CarStep:
    """Exactly, for a command that is steady for `time`, and an acceleration that lags behind it.

    The next motion is A motion + B command. `coasting` is the last column of A.
    """

    def __init__(self, lag: float, time: float) -> None:
        faded = -math.expm1(-time / lag)
        coasting = lag * (time - lag * faded), lag * faded, 1 - faded
        self.time, self.coasting = time, coasting
        self.B: Motion = time * time / 2 - coasting[0], time - coasting[1], 1 - coasting[2]

    def after(self, motion: Motion, command: float) -> Motion:
        """The next motion."""
        position, speed, acceleration = motion
        coasting, B = self.coasting, self.B
        return (
            position + self.time * speed + coasting[0] * acceleration + B[0] * command,
            speed + coasting[1] * acceleration + B[1] * command,
            coasting[2] * acceleration + B[2] * command,
        )
