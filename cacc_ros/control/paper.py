"""The paper's two control laws."""

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.design import nominal_design, switching_design
from cacc_ros.control.estimator import Estimator
from cacc_ros.control.law import ControlLaw
from cacc_ros.control.signals import Delivery, Measurement
from cacc_ros.control.switching import SwitchingGains
from cacc_ros.control.uio import UnknownInputObserver
from cacc_ros.scenario import Scenario


class Hold(ControlLaw):
    """The nominal gains, with the last command received standing in for a lost one."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        design = nominal_design(scenario)
        self._nominal = design.lifted
        self._delay = scenario.steps(scenario.vehicle.delay)
        self._filter: Estimator | None = None
        if scenario.controller.observer == "kalman":
            self._filter = Estimator(scenario, cars, applied)
        else:
            self._uio = UnknownInputObserver(scenario, design.model, cars)
        self._nu = np.zeros(cars)
        # The paper is silent on what a loss leaves here. Only holding gives its results.
        self._nu_history = History(applied.length, cars)

    def receive(self, delivery: Delivery) -> None:
        self._nu[delivery.to] = delivery.beacon.commands[:, -1]
        if self._filter:
            self._filter.receive(delivery)

    def observe(self, measurement: Measurement, age: int) -> None:
        if self._filter:
            self._filter.observe(measurement, age)
        else:
            acted = age + self._delay
            nu = self._nu_history.ago(max(0, acted - self.scenario.link_steps))
            self._uio.update(measurement, self.applied.ago(acted), nu)

    def command(self) -> Array:
        # As in the paper, the estimate and nu are taken for current, though both are delayed.
        x = self._filter.error_state() if self._filter else self._uio.state
        xi, nu = self.applied.last(self._delay), self._nu_history.last(self._delay)
        command = self._feedback(np.concatenate([x, xi, nu], axis=1))
        self._nu_history.push(self._nu)
        if self._filter:
            self._filter.advance()
        return command

    def _feedback(self, x: Array) -> Array:
        F, L = self._nominal
        return x @ F + L * self._nu


class Switching(Hold):
    """One gain for steps in which a beacon arrived, and another for the rest."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._gains: SwitchingGains = switching_design(scenario)
        self._arrived = np.zeros(cars, bool)

    def receive(self, delivery: Delivery) -> None:
        super().receive(delivery)
        self._arrived[delivery.to] = True

    def _feedback(self, x: Array) -> Array:
        F1, F2, L = self._gains
        command = np.where(self._arrived, x @ F1 + L * self._nu, x @ F2)
        self._arrived[:] = False
        return command
