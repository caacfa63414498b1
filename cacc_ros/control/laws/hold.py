"""The paper's nominal law."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.design.nominal import nominal_design
from cacc_ros.control.history import History
from cacc_ros.control.laws.lifted import Lifted, lifted_gains
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.native import vec
from cacc_ros.settings.scenario import Scenario


class Hold(Lifted):
    """xi = F x + L nu, with the last command received standing in for a lost one."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        super().__init__(scenario, applied, _design)

    def combine(self, feedback: float, inbox: Inbox, gains: vec[float]) -> float:
        return feedback + gains[-1] * inbox.nu


def _design(scenario: Scenario) -> Array:
    return np.append(lifted_gains(scenario), nominal_design(scenario).gains.L)
