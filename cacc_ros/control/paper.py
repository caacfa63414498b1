"""The paper's two control laws."""

import numpy as np

from cacc_ros.arrays import Array, History, Mask
from cacc_ros.control.design import nominal_design, switching_design
from cacc_ros.control.estimator import Estimator
from cacc_ros.control.law import ControlLaw
from cacc_ros.control.signals import Measurement, News
from cacc_ros.control.spacing import GainSchedule, Spacing
from cacc_ros.control.uio import UnknownInputObserver
from cacc_ros.scenario import Scenario


class Hold(ControlLaw):
    """The nominal gains, with the last command received standing in for a lost one."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._gains = GainSchedule(scenario, self._design)
        self._delay = scenario.steps(scenario.vehicle.delay)
        self._observer: Estimator | UnknownInputObserver
        if scenario.controller.observer == "kalman":
            self._observer = Estimator(scenario, cars, applied)
        else:
            self._observer = UnknownInputObserver(scenario, nominal_design(scenario).model, cars)
        # The paper is silent on what a loss leaves here. Only holding gives its results.
        self._nu_history = History(applied.length, cars)

    def receive(self, news: News) -> None:
        if isinstance(self._observer, Estimator):
            self._observer.receive(news)

    def meet(self, cars: Mask) -> None:
        self._observer.meet(cars)

    def observe(self, measurement: Measurement, age: int) -> None:
        if isinstance(self._observer, Estimator):
            self._observer.observe(measurement, age)
        else:
            acted = age + self._delay
            nu = self._nu_history.ago(max(0, acted - self.scenario.link_steps))
            self._observer.update(measurement, self.applied.ago(acted), nu)

    def command(self, spacing: Spacing, nu: Array) -> Array:
        # As in the paper, the estimate and nu are taken for current, though both are delayed.
        histories = self.applied.last(self._delay).T, self._nu_history.last(self._delay).T
        lifted = np.concatenate([self._observer.error_state(spacing), *histories, nu[None]])
        command = self._feedback(self._gains.at(spacing), lifted)
        self._nu_history.push(nu)
        if isinstance(self._observer, Estimator):
            self._observer.advance()
        return command

    @staticmethod
    def _design(scenario: Scenario) -> Array:
        return np.append(*nominal_design(scenario).lifted)

    def _feedback(self, gains: Array, lifted: Array) -> Array:
        """`lifted` is the lifted state, and then nu."""
        command: Array = np.einsum("ic,ic->c", gains, lifted)
        return command


class Switching(Hold):
    """One gain for steps in which a beacon arrived, and another for the rest."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._arrived = np.zeros(cars, bool)

    def receive(self, news: News) -> None:
        super().receive(news)
        self._arrived[news.to] = True

    @staticmethod
    def _design(scenario: Scenario) -> Array:
        F1, F2, L = switching_design(scenario)
        return np.concatenate([F1, [L], F2, [0]])

    def _feedback(self, gains: Array, lifted: Array) -> Array:
        with_beacon, without = np.einsum("bic,ic->bc", gains.reshape(2, *lifted.shape), lifted)
        command: Array = np.where(self._arrived, with_beacon, without)
        self._arrived[:] = False
        return command
