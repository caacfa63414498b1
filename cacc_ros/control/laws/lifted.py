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
from cacc_ros.control.estimation.outlook import Outlook
from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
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
        # The paper is silent on what a loss leaves in this history. Only holding gives its results.
        heard, kalman = History(applied.length), scenario.controller.observer == "kalman"
        super().__init__(
            Estimator(scenario, applied)
            if kalman
            else UnknownInputObserver(scenario, applied, heard)
        )
        self._heard: Final = heard
        self._own: Final = Outlook(applied, scenario.vehicle.lag, scenario.dt)
        self._ahead: Final = Outlook(heard, scenario.vehicle.lag, scenario.dt)
        self._schedule: Final = GainSchedule(scenario, design)
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        self._schedule.follow(spacing.headway)
        feedback = self._feedback(self._schedule.gains, spacing)
        self._heard.push(inbox.nu)
        return self.combine(feedback, inbox, self._schedule.gains)

    def _feedback(self, F: vec[float], spacing: Spacing) -> float:
        # As in the paper, the estimate and nu are taken for current, though both are delayed.
        x = self.observer.error_state(spacing)
        own, ahead = self._own.effect(self._delay, 0), self._ahead.effect(self._delay, 0)
        assert len(F) > 8  # which spares a check of each index
        on_x = F[0] * x[0] + F[1] * x[1] + F[2] * x[2]
        on_own = F[3] * own[0] + F[4] * own[1] + F[5] * own[2]
        on_ahead = F[6] * ahead[0] + F[7] * ahead[1] + F[8] * ahead[2]
        return on_x + on_own + on_ahead

    @abstractmethod
    def combine(self, feedback: float, inbox: Inbox, gains: vec[float]) -> float:
        """The command, from F times the lifted state and what the predecessor has said."""
