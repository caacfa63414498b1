"""The paper's two control laws."""

from typing import Any

import numpy as np

from cacc_ros.arrays import Array, History, Indices, Mask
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
            self.reads_past_commands = False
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
        gains = self._gains.at(spacing)
        feedback = _product(gains, self._observer.error_state(spacing), *histories)
        command = self._combine(feedback, nu, gains)
        self._nu_history.push(nu)
        if isinstance(self._observer, Estimator):
            self._observer.advance()
        return command

    @staticmethod
    def _design(scenario: Scenario) -> Array:
        return np.append(*nominal_design(scenario).lifted)

    def _combine(self, feedback: Array, nu: Array, gains: Array) -> Array:
        """`feedback` is the nominal F times the lifted state. `gains` are those of `_design`."""
        command: Array = feedback + gains[-1] * nu
        return command


class Switching(Hold):
    """One gain for steps in which a beacon arrived, and another for the rest."""

    def __init__(self, scenario: Scenario, cars: int, applied: History) -> None:
        super().__init__(scenario, cars, applied)
        self._arrived: list[Indices] = []

    def receive(self, news: News) -> None:
        super().receive(news)
        self._arrived.append(news.to)

    @staticmethod
    def _design(scenario: Scenario) -> Array:
        # F1 and F2 are multiples of F, so one product with the lifted state serves both.
        F, (F1, F2, L) = nominal_design(scenario).lifted.F, switching_design(scenario)
        return np.append(F, [F2[0] / F[0], F1[0] / F[0], L])

    def _combine(self, feedback: Array, nu: Array, gains: Array) -> Array:
        command: Array = gains[-3] * feedback
        for cars in self._arrived:
            with_beacon, L = gains[-2:] if gains.shape[1] == 1 else gains[-2:, cars]
            command[cars] = with_beacon * feedback.take(cars) + L * nu.take(cars)
        self._arrived.clear()
        return command


def _product(gains: Array, *parts: Array) -> Array:
    """The first gains times the vector made of `parts`, which would be slow to copy into one."""
    total: Any = 0.0
    for part in parts:
        block, gains = gains[: len(part)], gains[len(part) :]
        total += block[:, 0] @ part if block.shape[1] == 1 else (block * part).sum(axis=0)
    return np.asarray(total)
