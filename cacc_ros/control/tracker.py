"""The car ahead from radar alone: what the supervisor believes, whatever beacons say."""

from functools import lru_cache

import numpy as np

from cacc_ros.arrays import Array, Mask, all_finite, some
from cacc_ros.control.kalman import KalmanFilter
from cacc_ros.scenario import Scenario

GAP, SPEED, ACCELERATION = range(3)
_JERK = 3.0  # the walk of its acceleration, in m/s² / √s
_LEAST_NOISE = 0.01
_FIRST_SPREAD = (100.0, 30.0, 0.5)
_COASTING = 0.5  # s for which a car that is not seen is taken to be still there
_YOUNG = 1.0  # s
_IGNORED = 1e12  # a variance


class Tracker:
    """`state` holds its gap, speed and acceleration at the last radar sample."""

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.sees_car: Mask = np.ones(cars, bool)
        self._kalman = KalmanFilter(cars, _FIRST_SPREAD, alike=True)
        self._scenario, sensors = scenario, scenario.sensors
        self._gap_variance = max(sensors.range_noise, _LEAST_NOISE) ** 2
        self._speed_variance = (
            max(sensors.range_rate_noise, _LEAST_NOISE) ** 2 + sensors.speed_noise**2
        )
        self._own_speed: Array | None = None
        self._unseen: Array = np.zeros(cars)  # s
        self._time = 0.0
        self._keeps_pace: Mask = np.ones(cars, bool)

    @property
    def state(self) -> Array:
        """Shaped (3, cars)."""
        return self._kalman.state

    @property
    def speed_spread(self) -> Array:
        """The standard deviation of the speed."""
        spread: Array = np.sqrt(self._kalman.covariance[SPEED, SPEED])
        return spread

    def update(self, gap: Array, rate: Array | None, own_speed: Array, elapsed: float) -> Mask:
        """Take a sample, not finite where no car is seen. Returns where the car is a new one."""
        kalman, seen = self._kalman, np.isfinite(gap)
        first = self._own_speed is None
        if self._own_speed is None:
            self._restart(np.ones_like(seen), gap, own_speed)
            self._unseen[~seen] = np.inf
        else:
            kalman.predict(*_model(min(elapsed, _YOUNG)))
            kalman.state[GAP] -= (own_speed + self._own_speed) * (elapsed / 2)
            self._time += elapsed
        self._own_speed = own_speed

        spread = np.sqrt(kalman.covariance[GAP, GAP] + self._gap_variance)
        jumped = (
            abs(gap - kalman.state[GAP]) > self._scenario.controller.standstill / 2 + 5 * spread
        )
        new: Mask = seen & (jumped | ~self.sees_car | (elapsed > _YOUNG and not first))
        self._unseen = np.where(seen, 0, self._unseen + elapsed)
        self.sees_car = self._unseen <= _COASTING
        if some(afresh := new | ~self.sees_car):
            self._restart(afresh, gap, own_speed)

        self._correct(GAP, gap, self._gap_variance)
        if rate is not None:
            self._correct(SPEED, rate + own_speed, self._speed_variance)
        if self._time < _YOUNG:  # a control law starts from equal speeds
            differs = abs(kalman.state[SPEED] - own_speed) > 1 + 5 * self.speed_spread
            new |= differs & self._keeps_pace
            self._keeps_pace &= ~differs
        return new

    def _restart(self, cars: Mask, gap: Array, own_speed: Array) -> None:
        """With no car ahead, a phantom keeps pace, so that control laws need not know."""
        controller = self._scenario.controller
        phantom = controller.standstill + controller.headway * own_speed
        start = np.array([np.where(np.isfinite(gap), gap, phantom), own_speed, 0 * own_speed])
        self._kalman.restart(cars, start, _FIRST_SPREAD)

    def _correct(self, quantity: int, sample: Array, variance: Array | float) -> None:
        if not all_finite(sample):
            missing = ~np.isfinite(sample)
            sample = np.where(missing, self.state[quantity], sample)
            variance = np.where(missing, _IGNORED, variance)
        self._kalman.correct(quantity, sample, variance)


@lru_cache(maxsize=16)
def _model(t: float) -> tuple[Array, Array]:
    A = np.array([[1, t, t**2 / 2], [0, 1, t], [0, 0, 1]])
    powers = 5 - np.add.outer(range(3), range(3))
    Q = _JERK**2 * t**powers / powers / np.outer([2, 1, 1], [2, 1, 1])
    return A[..., None], Q[..., None]
