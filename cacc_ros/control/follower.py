"""A follower: a control law, between the car's limits and its inbox of beacons."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.driver import Driver
from cacc_ros.control.law import ControlLaw
from cacc_ros.control.paper import Hold, Switching
from cacc_ros.control.signals import Beacons, Measurement
from cacc_ros.scenario import Scenario

LAWS: dict[str, type[ControlLaw]] = {"switching": Switching, "hold": Hold}


class Follower(Driver):
    """Runs the scenario's control law."""

    def __init__(self, scenario: Scenario, cars: int = 1) -> None:
        super().__init__(scenario, cars)
        self._law = LAWS[scenario.controller.type](scenario, cars, self.applied)
        self._newest = np.full(cars, np.iinfo(np.int64).min)

    def observe(self, measurement: Measurement, age: int) -> None:
        self._law.observe(measurement, age)

    def receive(self, beacons: Beacons) -> None:
        """Take beacons. A car ignores one that is no newer than one it has."""
        newer = self._newest[beacons.to] < beacons.sequence
        if not newer.all():
            beacons = beacons.only(np.flatnonzero(newer))
        self._newest[beacons.to] = beacons.sequence
        self._law.receive(beacons)

    def _demand(self) -> Array:
        return self._law.command()
