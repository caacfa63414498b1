"""The predictive controller: the paper's gain, on both cars as they will be when it acts."""

import math
from typing import Final

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.controller import Controller
from cacc_ros.control.design.nominal import nominal_design
from cacc_ros.control.design.schedule import GainSchedule
from cacc_ros.control.estimation.estimator import Estimator
from cacc_ros.control.estimation.learner import Learner
from cacc_ros.control.history import History
from cacc_ros.control.safe_headway import has_range_rate
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.signals import clip
from cacc_ros.control.spacing import Spacing
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# The follower aims for this many headways times its acceleration less gap, in s. That lead widens
# the margin of string stability at low frequencies, and leaves more room while braking.
_LEAD: Final = 0.1
# With no link, what the headway has to spare beyond lag and delays is spent on less noise. The
# linear loop stays string stable if the filter answers within these shares of it, by the range rate
# or by the range, and if a third share is given up by not feeding forward what it guesses.
_BY_RANGE_RATE: Final = 0.64
_BY_RANGE: Final = 0.36
_UNFED: Final = 0.15
_RESERVE: Final = 1.4  # times lag and delays, so that a headway near the limit keeps its margin
_CALMEST: Final = 0.08  # m/s² / √s
_PULLING_AWAY: Final = 30.0  # s, in which a late start and getting up to speed use what is spare
_JITTER: Final = 0.125  # of full throttle: a guess beyond that is no noise


class Predictive(Controller):
    """Carries the filter's estimate over both delays, on known commands and then on a forecast.

    It needs no loss rate: one beacon repairs what was lost before it, and radar fills in the rest.
    It drives the car that the `learner` has found.
    """

    def __init__(self, scenario: Scenario, applied: History, learner: Learner) -> None:
        estimator, sensors = Estimator(scenario, applied), scenario.sensors
        super().__init__(estimator)
        self.forecast = 0.0
        self._estimator: Final = estimator
        self._schedule: Final = GainSchedule(scenario, _design)
        self._car: Final = learner
        self._version: i64 = 0
        self._dt, self._sensor_delay = scenario.dt, sensors.delay
        density = 1 / math.sqrt(min(sensors.radar_rate, scenario.controller.rate))
        self._range_noise = sensors.range_noise * density
        self._rate_noise = (
            sensors.range_rate_noise * density if has_range_rate(scenario) else math.inf
        )
        self._jitter = _JITTER * scenario.vehicle.max_accel
        self._creep, self._rolled = scenario.controller.creep_speed, _PULLING_AWAY

    def command(self, spacing: Spacing, inbox: Inbox) -> float:
        estimator, car = self._estimator, self._car
        if car.version != self._version:
            self._version = car.version
            estimator.adopt(car.gain, car.lag, car.delay)
        if not estimator.ready():
            return 0.0
        own = estimator.own_outlook()
        ahead, nu = estimator.outlook_ahead()
        e, e_rate, third = spacing.error_state(ahead, own)
        e += _LEAD * spacing.headway * own[2]
        self._rolled = self._rolled + self._dt if own[1] > self._creep else 0.0
        if inbox.quiet and estimator.guesses():
            third -= self._spend(spacing.headway) * clip(ahead[2], -self._jitter, self._jitter)
        else:
            estimator.calm(math.inf)
        self._schedule.follow(spacing.headway)
        F, offset = self._schedule.gains, estimator.own.offset()
        wanted = F[0] * e + F[1] * e_rate + F[2] * third + F[3] * nu
        # The gain is for the model's lag, and this gives the real car the same jerk.
        wanted += (car.lag / spacing.lag - 1) * (wanted - own[2])
        # In closed loop the command is the predecessor's, through a lag of one headway.
        self.forecast = (nu - offset) / car.gain
        return (wanted - offset) / car.gain

    def _spend(self, headway: float) -> float:
        """Calm the filter. Returns the share of its guess that is not fed forward."""
        car = self._car
        spare = headway - _RESERVE * (car.lag + float(car.delay) * self._dt + self._sensor_delay)
        spare = max(spare * min(self._rolled / _PULLING_AWAY, 1.0), 1e-3)
        quick, slow = _BY_RANGE * spare, _BY_RANGE_RATE * spare
        walk = min(self._rate_noise / (slow * slow), self._range_noise / (quick * quick * quick))
        self._estimator.calm(max(walk, _CALMEST))
        return min(_UNFED * spare / car.lag, 1.0)


def _design(scenario: Scenario) -> Array:
    return np.append(*nominal_design(scenario).gains)
