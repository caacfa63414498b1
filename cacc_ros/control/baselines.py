"""The controllers to compare against: h u' = -u + kp e + kd e' + feedforward.

They read e and e' from the same Kalman filter as the others, so that only the laws differ.
"""

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.estimator import ACCELERATION
from cacc_ros.control.law import FilteredLaw
from cacc_ros.control.signals import Delivery
from cacc_ros.scenario import Scenario


class Acc(FilteredLaw):
    """Adaptive cruise control: radar alone, and no feedforward."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._input: Array = np.zeros(cars)

    def receive(self, delivery: Delivery) -> None:
        """It has no radio."""

    def _command(self) -> Array:
        controller = self.scenario.controller
        e, e_rate, _ = self.estimator.error_state().T
        before = self._input
        self._input = controller.kp * e + controller.kd * e_rate + self._feedforward()
        # Tustin's rule keeps the continuous design's smallest headway; a zero-order hold does not.
        share = self.scenario.dt / (2 * controller.headway + self.scenario.dt)
        command: Array = (1 - 2 * share) * self.applied.ago(0) + share * (self._input + before)
        return command

    def _feedforward(self) -> Array | float:
        return 0.0


class DegradedCacc(Acc):
    """Feeds forward the predecessor's acceleration, as estimated from radar."""

    def _feedforward(self) -> Array:
        acceleration: Array = self.estimator.ahead[ACCELERATION]
        return acceleration


class Ploeg(Acc):
    """Feeds forward the last command received from the predecessor."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._nu: Array = np.zeros(cars)

    def receive(self, delivery: Delivery) -> None:
        self.estimator.receive(delivery)
        self._nu[delivery.to] = delivery.beacon.commands[:, -1]

    def _feedforward(self) -> Array:
        return self._nu
