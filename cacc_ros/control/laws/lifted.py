"""What the paper's two laws share: the nominal gain F, on the lifted state."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Final

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.controller import Controller
from cacc_ros.control.design.nominal import nominal_design
from cacc_ros.control.design.schedule import GainSchedule
from cacc_ros.control.estimation.estimator import Estimator
from cacc_ros.control.estimation.input_observer import UnknownInputObserver
from cacc_ros.control.estimation.observer import Observer
from cacc_ros.control.estimation.outlook import Outlook
from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.signals import Beacon, Measurement
from cacc_ros.control.spacing import Spacing
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario


def lifted_gains(scenario: Scenario) -> Array:
    """The lifted F, on x and on the motion that the commands under way cause in either car.

    The histories in the lifted state act on x only through that motion.
    """
    design, h = nominal_design(scenario), scenario.controller.headway
    x_per_own_motion = [[-1, -h, 0], [0, -1, -h], [0, 0, h / scenario.vehicle.lag - 1]]
    F = design.gains.F
    return np.concatenate([design.lifted.F[:3], F @ x_per_own_motion, F])


class Lifted(Controller):
    """`design` gives the `lifted_gains`, followed by whatever `combine` needs."""

    def __init__(
        self, scenario: Scenario, applied: History, design: Callable[[Scenario], Array]
    ) -> None:
        self._schedule: Final = GainSchedule(scenario, design)
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)
        # The paper is silent on what a loss leaves here. Only holding gives its results.
        self._heard: Final = History(applied.length)
        self._own: Final = Outlook(applied, scenario.vehicle.lag, scenario.dt)
        self._ahead: Final = Outlook(self._heard, scenario.vehicle.lag, scenario.dt)
        self._observer: Final[Observer] = (
            Estimator(scenario, applied)
            if scenario.controller.observer == "kalman"
            else UnknownInputObserver(scenario, applied, self._heard)
        )

    def receive(self, beacon: Beacon, age: i64) -> None:
        self._observer.receive(beacon, age)

    def reads_past_commands(self) -> bool:
        return isinstance(self._observer, Estimator)

    def meet(self) -> None:
        self._observer.meet()

    def observe(self, samples: Measurement, age: i64) -> None:
        self._observer.observe(samples, age)

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        self._schedule.follow(spacing.headway)
        feedback = self._feedback(self._schedule.gains, spacing)
        self._heard.push(inbox.nu)
        self._observer.advance()
        return self.combine(feedback, inbox.nu, self._schedule.gains)

    def _feedback(self, F: vec[float], spacing: Spacing) -> float:
        # As in the paper, the estimate and nu are taken for current, though both are delayed.
        x = self._observer.error_state(spacing)
        own, ahead = self._own.effect(self._delay, 0), self._ahead.effect(self._delay, 0)
        assert len(F) > 8  # which spares a check of each index
        on_x = F[0] * x[0] + F[1] * x[1] + F[2] * x[2]
        on_own = F[3] * own[0] + F[4] * own[1] + F[5] * own[2]
        on_ahead = F[6] * ahead[0] + F[7] * ahead[1] + F[8] * ahead[2]
        return on_x + on_own + on_ahead

    @abstractmethod
    def combine(self, feedback: float, nu: float, gains: vec[float]) -> float:
        """The command, from F times the lifted state and the predecessor's last command."""
