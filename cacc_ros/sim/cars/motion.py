"""One car's motion over one step, exactly. It shares nothing with the controller's model."""

import math

# The distance covered, and the speed and acceleration at the end.
Move = tuple[float, float, float]


class Lag:
    """The solution of a' = (command - a) / lag over `time`."""

    def __init__(self, lag: float, time: float) -> None:
        self.lag, self.time = lag, time
        self.faded = -math.expm1(-time / lag)

    def respond(self, speed: float, acceleration: float, command: float) -> Move:
        """For a car that could reverse."""
        lag, t, faded, excess = self.lag, self.time, self.faded, acceleration - command
        return (
            speed * t + command * (t * t / 2) + excess * (lag * (t - lag * faded)),
            speed + command * t + excess * (lag * faded),
            acceleration - excess * faded,
        )

    def move(self, speed: float, acceleration: float, command: float) -> Move:
        """Like `respond`, but a car that reaches speed 0 rests until its command is positive."""
        if min(acceleration, command) * -self.time <= speed:
            return self.respond(speed, acceleration, command)
        if speed == 0 and acceleration == 0:
            return 0.0, 0.0, 0.0
        return self._move_near_rest(speed, acceleration, command)

    def _move_near_rest(self, speed: float, acceleration: float, command: float) -> Move:
        # The speed is lowest where the acceleration turns positive, or else at the end of the step.
        lag, early, late = self.lag, 0.0, self.time
        if acceleration < 0 < command:
            late = min(late, lag * math.log1p(-acceleration / command))
        if Lag(lag, late).respond(speed, acceleration, command)[1] >= 0:
            return self.respond(speed, acceleration, command)

        for _ in range(32):
            middle = (early + late) / 2
            if Lag(lag, middle).respond(speed, acceleration, command)[1] > 0:
                early = middle
            else:
                late = middle
        before = Lag(lag, early).respond(speed, acceleration, command)
        after = Lag(lag, self.time - early).respond(0.0, 0.0, max(command, 0.0))
        return before[0] + after[0], max(after[1], 0.0), after[2]
