"""The predictive controller: the paper's gain, on both cars as they will be when it acts."""

from typing import Final

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.controller import Controller
from cacc_ros.control.design.nominal import nominal_design
from cacc_ros.control.design.schedule import GainSchedule
from cacc_ros.control.estimation.estimator import Estimator
from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.spacing import Spacing
from cacc_ros.settings.scenario import Scenario

# The follower aims for this many headways times its acceleration less gap, in s. That lead widens
# the margin of string stability at low frequencies, and leaves more room while braking.
_LEAD: Final = 0.1


class Predictive(Controller):
    """Carries the filter's estimate over both delays, on known commands and then on a forecast.

    It needs no loss rate: one beacon repairs what was lost before it, and radar fills in the rest.
    """

    def __init__(self, scenario: Scenario, applied: History) -> None:
        estimator = Estimator(scenario, applied)
        super().__init__(estimator)
        self.forecast = 0.0
        self._estimator: Final = estimator
        self._schedule: Final = GainSchedule(scenario, _design)

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        if not self._estimator.ready():
            return 0.0
        own = self._estimator.own_outlook()
        ahead, nu = self._estimator.outlook_ahead()
        e, e_rate, third = spacing.error_state(ahead, own)
        e += _LEAD * spacing.headway * own[2]
        self._schedule.follow(spacing.headway)
        F, offset = self._schedule.gains, self._estimator.own.offset()
        L = F[3]
        # In closed loop the command is the predecessor's, through a lag of one headway.
        self.forecast = nu - offset
        return F[0] * e + F[1] * e_rate + F[2] * third + L * nu - offset


def _design(scenario: Scenario) -> Array:
    return np.append(*nominal_design(scenario).gains)
