"""A follower: a control law, with screened inputs and a supervised output."""

import numpy as np

from cacc_ros.arrays import Array, all_finite, some
from cacc_ros.control.baselines import Acc, DegradedCacc, Ploeg
from cacc_ros.control.driver import Driver
from cacc_ros.control.inbox import Inbox
from cacc_ros.control.law import ControlLaw
from cacc_ros.control.paper import Hold, Switching
from cacc_ros.control.predictive import Predictive
from cacc_ros.control.signals import Delivery, Measurement
from cacc_ros.control.spacing import Headway
from cacc_ros.scenario import Scenario

LAWS: dict[str, type[ControlLaw]] = {
    "predictive": Predictive,
    "switching": Switching,
    "hold": Hold,
    "ploeg": Ploeg,
    "dcacc": DegradedCacc,
    "acc": Acc,
}
_OVERRULED = 0.1  # m/s²


class Follower(Driver):
    """Runs the scenario's control law. `wanted_headway` may be changed between steps."""

    def __init__(self, scenario: Scenario, cars: int = 1, headways: Array | None = None) -> None:
        self.inbox = Inbox(scenario, cars)
        super().__init__(scenario, cars, self.inbox)
        self.wanted_headway = scenario.controller.headway if headways is None else headways
        self.headway = Headway(np.zeros(cars) + self.wanted_headway, scenario.dt)
        self._demanded: Array = np.zeros(cars)
        self._law = self._new_law()

    @property
    def reads_past_commands(self) -> bool:
        """Whether its law uses more of a beacon's commands than the newest."""
        return self._law.reads_past_commands

    def restart(self) -> None:
        super().restart()
        self._law = self._new_law()

    def receive(self, delivery: Delivery) -> None:
        """Take beacons, which need not be sound."""
        if news := self.inbox.screen(delivery):
            self._law.receive(news)

    def observe(self, measurement: Measurement, age: int) -> None:
        measurement, new_car = self.supervisor.senses.screen(measurement, age)
        if new_car is not None:
            self._law.meet(new_car)
        self._law.observe(measurement, age)

    def _demand(self) -> Array:
        self.inbox.advance()
        wanted, fallback = self.wanted_headway, self.scenario.controller.fallback_headway
        if self.inbox.quiet is not False and some(fallback > wanted):
            wanted = np.maximum(wanted, self.inbox.quiet * fallback)
        self._demanded = self._law.command(self.headway.step(wanted), self.inbox.nu)
        if not all_finite(self._demanded):
            self._law = self._new_law()
        return self._demanded

    def _forecast(self) -> tuple[Array, Array]:
        target = self._law.forecast()
        if target is None:
            return super()._forecast()
        obeyed = abs(self.applied.ago(0) - self._demanded) < _OVERRULED
        vehicle = self.scenario.vehicle
        target = np.minimum(np.maximum(target, -vehicle.max_decel), vehicle.max_accel)
        return target, obeyed * self.headway.spacing.headway

    def _new_law(self) -> ControlLaw:
        return LAWS[self.scenario.controller.type](self.scenario, len(self.index), self.applied)
