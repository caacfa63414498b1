"""A follower: a control law, between the car's limits and its inbox of beacons."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.baselines import Acc, DegradedCacc, Ploeg
from cacc_ros.control.driver import Driver
from cacc_ros.control.law import ControlLaw
from cacc_ros.control.paper import Hold, Switching
from cacc_ros.control.predictive import Predictive
from cacc_ros.control.signals import Beacon, Delivery, Measurement
from cacc_ros.scenario import Scenario

LAWS: dict[str, type[ControlLaw]] = {
    "predictive": Predictive,
    "switching": Switching,
    "hold": Hold,
    "ploeg": Ploeg,
    "dcacc": DegradedCacc,
    "acc": Acc,
}


class Follower(Driver):
    """Runs the scenario's control law."""

    def __init__(self, scenario: Scenario, cars: int = 1) -> None:
        super().__init__(scenario, cars)
        self._law = LAWS[scenario.controller.type](scenario, cars, self.applied)
        self._newest = np.full(cars, np.iinfo(np.int64).min)

    def observe(self, measurement: Measurement, age: int) -> None:
        self._law.observe(measurement, age)

    def receive(self, delivery: Delivery) -> None:
        """Take beacons. A car ignores one that is no newer than one it has."""
        to, sequence, beacon = delivery
        newer = np.flatnonzero(self._newest[to] < sequence)
        if len(newer):
            if len(newer) < len(to):
                delivery = Delivery(to[newer], sequence, beacon.of(newer))
            self._newest[delivery.to] = sequence
            self._law.receive(delivery)

    def beacon(self) -> Beacon:
        beacon, forecast = super().beacon(), self._law.forecast()
        if forecast is None:
            return beacon
        target, settling = forecast
        return beacon._replace(target=target, settling=beacon.settling + settling)

    def _demand(self) -> Array:
        return self._law.command()
