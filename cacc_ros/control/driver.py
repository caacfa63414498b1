"""What the leader and the followers have in common."""

from abc import ABC, abstractmethod

import numpy as np

from cacc_ros.arrays import Array, History
from cacc_ros.control.signals import MAX_LATENESS, Beacon, Measurement
from cacc_ros.scenario import Scenario

# With the other fields, a beacon then stays under 600 bytes.
_COMMANDS_PER_BEACON = 64


class Driver(ABC):
    """Gives one command a step to each of `cars` cars, within their limits."""

    def __init__(self, scenario: Scenario, cars: int) -> None:
        self.scenario = scenario
        memory = scenario.vehicle.delay + scenario.sensors.delay + MAX_LATENESS
        self.applied = History(max(scenario.steps(memory) + 4, _COMMANDS_PER_BEACON), cars)
        vehicle, nothing = scenario.vehicle, np.zeros(cars)
        self._beacon = Beacon(
            nothing, nothing + vehicle.lag, nothing + vehicle.delay, nothing, nothing
        )

    def step(self) -> Array:
        """This step's commands, in m/s²."""
        vehicle = self.scenario.vehicle
        command = np.minimum(np.maximum(self._demand(), -vehicle.max_decel), vehicle.max_accel)
        self.applied.push(command)
        return command

    def beacon(self) -> Beacon:
        """What to tell the cars behind. It is valid until the next step."""
        return self._beacon._replace(commands=self.applied.last(_COMMANDS_PER_BEACON))

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant must be given once, in order."""

    @abstractmethod
    def _demand(self) -> Array: ...
