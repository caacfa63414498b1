"""The controllers to compare against: h u' = -u + kp e + kd e' + feedforward.

They read e and e' from the same Kalman filter as the others, so that only the laws differ.
"""

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.estimator import ACCELERATION
from cacc_ros.control.law import FilteredLaw
from cacc_ros.control.signals import News
from cacc_ros.control.spacing import Spacing
from cacc_ros.scenario import Scenario


class Ploeg(FilteredLaw):
    """Feeds forward the last command received from the predecessor."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._input: Array = np.zeros(cars)

    def steer(self, spacing: Spacing, nu: Array) -> Array:
        controller, dt = self.scenario.controller, self.scenario.dt
        e, e_rate, _ = self.estimator.error_state(spacing)
        before = self._input
        self._input = controller.kp * e + controller.kd * e_rate + self._feedforward(nu)
        # Tustin's rule keeps the continuous design's smallest headway; a zero-order hold does not.
        share = dt / (2 * spacing.headway + dt)
        command: Array = (1 - 2 * share) * self.applied.ago(0) + share * (self._input + before)
        return command

    def _feedforward(self, nu: Array) -> Array | float:
        return nu


class Acc(Ploeg):
    """Adaptive cruise control: radar alone, and no feedforward."""

    def receive(self, news: News) -> None:
        """It has no use for beacons."""

    def _feedforward(self, nu: Array) -> Array | float:
        return 0.0


class DegradedCacc(Acc):
    """Feeds forward the predecessor's acceleration, as estimated from radar."""

    def _feedforward(self, nu: Array) -> Array:
        acceleration: Array = self.estimator.ahead[ACCELERATION]
        return acceleration
