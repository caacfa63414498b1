"""What the leader and the followers have in common."""

from abc import ABC, abstractmethod

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.signals import MAX_LATENESS, Measurement
from cacc_ros.scenario import Scenario


class Driver(ABC):
    """Gives one command a step to each of `cars` cars, within their limits."""

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.scenario = scenario
        memory = scenario.vehicle.delay + scenario.sensors.delay + MAX_LATENESS
        self.applied = History(scenario.steps(memory) + 4, cars)

    def step(self) -> Array:
        """This step's commands, in m/s²."""
        vehicle = self.scenario.vehicle
        command = np.minimum(np.maximum(self._demand(), -vehicle.max_decel), vehicle.max_accel)
        self.applied.push(command)
        return command

    def beacon(self) -> Array:
        """The commands to tell the cars behind, shaped (cars, any number), newest last."""
        return self.applied.last(1)

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant must be given once, in order."""

    @abstractmethod
    def _demand(self) -> Array: ...
