"""An extended Kalman filter on the rear axle of the car ahead, in this car's own frame."""

import math
from typing import Final

from cacc_ros.control.signals import Pose, clip
from cacc_ros.control.steering.geometry import moved
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario

# The state. The scale is that of the other car's odometry, against this one's.
_X: Final = 0
_Y: Final = 1
_COURSE: Final = 2
_SPEED: Final = 3
_CURVATURE: Final = 4
_SCALE: Final = 5
_SIZE: Final = 6
# How far both cars' dead reckoning drifts in one car length: in car lengths, and in rad.
_DRIFT_ALONG: Final = 0.03
_DRIFT_ASIDE: Final = 0.015
_DRIFT_COURSE: Final = 0.012
_SCALE_SPREAD: Final = 0.04


class TargetFilter:
    """It moves as the car says that it has, or else keeps its speed and curvature."""

    def __init__(self, scenario: Scenario, pose: Pose, speed: float, curvature: float) -> None:
        self._length, self._braking = scenario.vehicle.length, scenario.vehicle.max_decel
        self._tightest = scenario.steering.tightest(scenario.body)
        self._state = vec[float]([pose[0], pose[1], pose[2], speed, curvature, 1.0])
        self._covariance = vec[float]([0.0] * (_SIZE * _SIZE))
        spreads = [self._length / 10, self._length / 10, 0.2, speed / 2, self._tightest / 3]
        for at, spread in enumerate([*spreads, _SCALE_SPREAD]):
            self._blur(at, spread * spread)

    def save(self) -> tuple[vec[float], vec[float]]:
        """What `restore` takes."""
        return self._state[:], self._covariance[:]

    def restore(self, saved: tuple[vec[float], vec[float]]) -> None:
        """Go back to that."""
        self._state, self._covariance = saved[0][:], saved[1][:]

    def course(self) -> Pose:
        """The rear axle, and the direction in which it moves."""
        return self._state[_X], self._state[_Y], self._state[_COURSE]

    def speed(self) -> float:
        """In m/s."""
        return self._state[_SPEED]

    def yaw_rate(self) -> float:
        """In rad/s."""
        return self._state[_SPEED] * self._state[_CURVATURE]

    def spread(self) -> float:
        """The standard deviation of the place, in m."""
        return math.sqrt(max(self._covariance[0] + self._covariance[_SIZE + 1], 0.0))

    def follow(self, distance: float, turn: float, elapsed: float) -> None:
        """Move as the car has told."""
        course = self._state[_COURSE] + turn / 2
        self._shear(_X, _SCALE, distance * math.cos(course))
        self._shear(_Y, _SCALE, distance * math.sin(course))
        self._move(distance * self._state[_SCALE], turn, elapsed)
        self._blur(_SCALE, 1e-6 * abs(distance) / self._length)
        self.assume(distance / elapsed, turn / elapsed)

    def assume(self, speed: float, yaw_rate: float) -> None:
        """Take the speed and yaw rate that the car has told."""
        self._set(_SPEED, speed * self._state[_SCALE], 0.02 * speed)
        slowest = self._length / 20  # m/s, below which a yaw rate says little of the path
        curvature = yaw_rate * speed / max(speed * speed, slowest * slowest)
        self._set(_CURVATURE, clip(curvature, -self._tightest, self._tightest), self._tightest / 20)

    def coast(self, elapsed: float) -> None:
        """Move with no word from the car."""
        speed, curvature = self._state[_SPEED], self._state[_CURVATURE]
        distance, course = speed * elapsed, self._state[_COURSE]
        self._blur(_SPEED, self._braking * self._braking / 20 * elapsed)
        self._blur(_CURVATURE, self._tightest * self._tightest / 20 * abs(distance) / self._length)
        self._shear(_X, _SPEED, elapsed * math.cos(course))
        self._shear(_Y, _SPEED, elapsed * math.sin(course))
        self._shear(_COURSE, _CURVATURE, distance / 2)
        self._move(distance, distance * curvature, elapsed)
        self._shear(_COURSE, _CURVATURE, distance / 2)

    def correct(self, x: float, y: float, lever: float, heading: float, noise: float) -> None:
        """Take a sighting that is `x` and `y` off, of a point `lever` ahead of the axle."""
        turning = -lever * math.sin(heading), lever * math.cos(heading)
        before = self.course()
        self._correct(_X, turning[0], x, noise * noise)
        shift = self._state[_Y] - before[1] + turning[1] * (self._state[_COURSE] - before[2])
        self._correct(_Y, turning[1], y - shift, noise * noise)
        self._state[_CURVATURE] = clip(self._state[_CURVATURE], -self._tightest, self._tightest)

    def _move(self, distance: float, turn: float, elapsed: float) -> None:
        x, y, course = moved(self.course(), distance, turn)
        self._shear(_X, _COURSE, self._state[_Y] - y)
        self._shear(_Y, _COURSE, x - self._state[_X])
        self._state[_X], self._state[_Y], self._state[_COURSE] = x, y, course
        lengths = abs(distance) / self._length + elapsed / 10  # this car may move, if that does not
        area, cos, sin = self._length * self._length * lengths, math.cos(course), math.sin(course)
        aside = _DRIFT_ASIDE * _DRIFT_ASIDE * area
        more = _DRIFT_ALONG * _DRIFT_ALONG * area - aside
        self._blur(_X, aside + more * cos * cos)
        self._blur(_Y, aside + more * sin * sin)
        self._covariance[1] += more * cos * sin
        self._covariance[_SIZE] += more * cos * sin
        self._blur(_COURSE, _DRIFT_COURSE * _DRIFT_COURSE * lengths)

    def _shear(self, to: i64, source: i64, factor: float) -> None:
        """What adding `factor` times one state to another does to the covariance."""
        covariance = self._covariance
        for at in range(_SIZE):
            covariance[to * _SIZE + at] += factor * covariance[source * _SIZE + at]
        for at in range(_SIZE):
            covariance[at * _SIZE + to] += factor * covariance[at * _SIZE + source]

    def _blur(self, at: i64, variance: float) -> None:
        self._covariance[at * _SIZE + at] += variance

    def _set(self, at: i64, value: float, spread: float) -> None:
        self._state[at] = value
        for other in range(_SIZE):
            self._covariance[at * _SIZE + other] = self._covariance[other * _SIZE + at] = 0.0
        self._blur(at, spread * spread)

    def _correct(self, of: i64, turning: float, innovation: float, variance: float) -> None:
        """The sample is of one state, plus `turning` times the course."""
        covariance = self._covariance
        shared = vec[float]([0.0] * _SIZE)
        for at in range(_SIZE):
            shared[at] = covariance[at * _SIZE + of] + turning * covariance[at * _SIZE + _COURSE]
        variance += shared[of] + turning * shared[_COURSE]
        for row in range(_SIZE):
            gain = shared[row] / variance
            self._state[row] += gain * innovation
            for column in range(_SIZE):
                covariance[row * _SIZE + column] -= gain * shared[column]
