"""How a car moved during a recording, by its own odometry and gyro."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solve_banded

from cacc_ros.adapters.imu import Gyro
from cacc_ros.arrays import Array, Points
from cacc_ros.settings.hardware import Sensing

STEP = 0.005  # s

Samples = tuple[Array, Array]  # times, and values


class Travel(NamedTuple):
    """At times that are a `STEP` apart."""

    times: Array
    speeds: Array
    yaw_rates: Array

    @classmethod
    def of(cls, speeds: Samples, yaw_rates: Samples) -> "Travel":
        """For as long as there are both."""
        first, last = max(speeds[0][0], yaw_rates[0][0]), min(speeds[0][-1], yaw_rates[0][-1])
        times = np.arange(first, max(first + STEP, last) + STEP / 2, STEP)
        return cls(times, np.interp(times, *speeds), np.interp(times, *yaw_rates))

    def at(self, times: Array, values: Array, delay: float = 0.0) -> Array:
        """`values`, which are at its own times, as they were `delay` before `times`."""
        start = self.times[0]  # beside Unix time, a fit's nudge to the delay would be lost
        return np.asarray(np.interp(times - start - delay, self.times - start, values))

    def path(self, ahead: float, slip: float = 0.0, swing: float = 0.0) -> tuple[Points, Array]:
        """The places of a point `ahead` of the rear axle, and the headings.

        The tyres slip by `slip` for each m/s² sideways, and by `swing` for each rad/s² of yaw.
        """
        headings = integral(self.yaw_rates)
        # Slip is in proportion to the rate at which the axle's course turns, so that course lags.
        swung = headings - swing * np.gradient(self.yaw_rates, STEP)
        courses = _lagged(swung, slip * abs(self.speeds))
        axle = cumulative_trapezoid(self.speeds * np.exp(1j * courses), dx=STEP, initial=0)
        return axle + ahead * np.exp(1j * headings), headings


def yaw_rate_reader(sensing: Sensing) -> Callable[[Any], float]:
    """For the fields of one `Imu` message after another."""
    gyro, xyz = Gyro(sensing), attrgetter(*"xyz")
    return lambda imu: gyro.yaw_rate(xyz(imu.angular_velocity), xyz(imu.linear_acceleration))


def integral(rates: Array) -> Array:
    """Of values that are a `STEP` apart."""
    return np.asarray(cumulative_trapezoid(rates, dx=STEP, initial=0))


def _lagged(values: Array, lags: Array) -> Array:
    """Values that are a `STEP` apart, behind a first-order lag whose time constant varies.

    A negative one leads by as much, so that a fit can pass through 0.
    """
    keep = np.append(0, (abs(lags) / (abs(lags) + STEP))[1:])  # a ramp is late by just the lag
    bands = np.array([np.ones(len(keep)), -np.roll(keep, -1)])
    behind = values - solve_banded((1, 0), bands, (1 - keep) * values)
    return np.asarray(values - np.sign(lags) * behind)
