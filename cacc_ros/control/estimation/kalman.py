"""A Kalman filter for the motion of a car."""

import math
from typing import Final

from cacc_ros.control.estimation.car_step import CarStep, Motion
from cacc_ros.native import i64, vec

# The state is the motion, and two more entries that a step leaves as they are.
POSITION: Final = 0
SPEED: Final = 1
ACCELERATION: Final = 2
_N: Final = 5


class KalmanFilter:
    """The fourth entry acts on the car as a command does, and so may the fifth.

    Methods assert the lengths that they rely on, which lets the compiler drop its index checks.
    """

    def __init__(self, spreads: list[float], fifth_acts: bool) -> None:
        self.state: Final = vec[float]([0.0] * _N)
        self._covariance: Final = vec[float]([0.0] * (_N * _N))  # row by row
        self._cross: Final = vec[float]([0.0] * _N)  # of the state with what is measured
        self._fifth_share = float(fifth_acts)
        self.restart(spreads)

    def restart(self, spreads: list[float]) -> None:
        """Start anew from a state of 0, with these standard deviations."""
        for entry, spread in enumerate(spreads):
            self.set(entry, 0.0)
            self.add_noise(entry, spread * spread)

    def motion(self) -> Motion:
        """The beginning of the state."""
        assert len(self.state) == _N
        return self.state[POSITION], self.state[SPEED], self.state[ACCELERATION]

    def variance(self, entry: i64) -> float:
        """Of one entry. Rounding may have left it just below 0."""
        return max(self._covariance[entry * _N + entry], 0.0)

    def set(self, entry: i64, value: float) -> None:
        """Take an entry to be known exactly."""
        P = self._covariance
        assert len(P) == _N * _N and 0 <= entry < _N
        for other in range(i64(_N)):
            P[entry * _N + other] = P[other * _N + entry] = 0.0
        self.state[entry] = value

    def add_noise(self, entry: i64, variance: float) -> None:
        """To one entry."""
        self._covariance[entry * _N + entry] += variance

    def add_push(self, push: Motion, variance: float) -> None:
        """Add noise that moves the car along `push`."""
        P, along = self._covariance, self._cross
        assert len(P) == _N * _N and len(along) == _N
        along[POSITION], along[SPEED], along[ACCELERATION] = push
        for row in range(i64(3)):
            for column in range(i64(3)):
                P[row * _N + column] += variance * (along[row] * along[column])

    def predict(self, step: CarStep) -> None:
        """x becomes A x, and P becomes A P A'."""
        x, P = self.state, self._covariance
        assert len(x) == _N and len(P) == _N * _N
        self._move(step, x, 0, 1)
        for column in range(i64(_N)):
            self._move(step, P, column, _N)
        for row in range(i64(3)):
            self._move(step, P, row * _N, 1)
        for row in range(i64(_N)):  # the rest by symmetry
            for column in range(min(row, i64(3))):
                P[row * _N + column] = P[column * _N + row]

    def correct(self, entry: i64, measured: float, variance: float, bias: i64 = -1) -> float:
        """Take a measurement of one entry, plus the entry `bias` if there is one.

        Returns the innovation, in standard deviations.
        """
        x, P, cross = self.state, self._covariance, self._cross
        assert len(x) == len(cross) == _N and len(P) == _N * _N and 0 <= entry < _N and bias < _N
        innovation = measured - x[entry]
        for other in range(i64(_N)):
            cross[other] = P[entry * _N + other]
        if bias >= 0:
            innovation -= x[bias]
            for other in range(i64(_N)):
                cross[other] += P[bias * _N + other]
        expected = max(cross[entry] + (cross[bias] if bias >= 0 else 0.0), 0.0) + variance
        for row in range(i64(_N)):
            gain = cross[row] / expected
            x[row] += gain * innovation
            for column in range(row, i64(_N)):  # mirrored, since the least asymmetry would grow
                P[row * _N + column] -= gain * cross[column]
                P[column * _N + row] = P[row * _N + column]
        return innovation / math.sqrt(expected)

    def _move(self, step: CarStep, v: vec[float], at: i64, stride: i64) -> None:
        """Multiply by A the state that begins `at`, and has its entries `stride` apart."""
        command = v[at + 3 * stride] + self._fifth_share * v[at + 4 * stride]
        motion = v[at], v[at + stride], v[at + 2 * stride]
        v[at], v[at + stride], v[at + 2 * stride] = step.after(motion, command)
