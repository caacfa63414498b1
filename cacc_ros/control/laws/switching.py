"""The paper's switching law."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.design.nominal import nominal_design, switching_design
from cacc_ros.control.history import History
from cacc_ros.control.laws.lifted import Lifted, lifted_gains
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.native import vec
from cacc_ros.settings.scenario import Scenario


class Switching(Lifted):
    """xi = F1 x + L nu in a step in which a beacon arrived, and F2 x in the rest."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        super().__init__(scenario, applied, _design)

    def combine(self, feedback: float, inbox: Inbox, gains: vec[float]) -> float:
        without_beacon, with_beacon, L = gains[-3], gains[-2], gains[-1]
        return with_beacon * feedback + L * inbox.nu if inbox.arrived else without_beacon * feedback


def _design(scenario: Scenario) -> Array:
    # F1 and F2 are multiples of F, so one product with the lifted state serves both.
    F, (F1, F2, L) = nominal_design(scenario).lifted.F, switching_design(scenario)
    return np.append(lifted_gains(scenario), [F2[0] / F[0], F1[0] / F[0], L])
