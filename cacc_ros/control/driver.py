"""What the leader and the followers have in common."""

from abc import ABC, abstractmethod

import numpy as np

from cacc_ros.arrays import Array, History, Indices
from cacc_ros.control.inbox import Inbox
from cacc_ros.control.signals import MAX_LATENESS, UNNAMED, Beacon, Measurement
from cacc_ros.control.supervisor import Supervisor
from cacc_ros.scenario import Scenario

# With the other fields, a beacon then stays under 600 bytes.
COMMANDS_PER_BEACON = 64


class Driver(ABC):
    """Gives one supervised command a step to each of `cars` cars."""

    def __init__(self, scenario: Scenario, cars: int, inbox: Inbox | None = None) -> None:
        self.scenario = scenario
        self.index: Indices = np.full(cars, UNNAMED)  # by which beacons name their sender
        memory = scenario.vehicle.delay + scenario.sensors.delay + MAX_LATENESS
        self.applied = History(max(scenario.steps(memory) + 5, COMMANDS_PER_BEACON), cars)
        self.supervisor = Supervisor(scenario, cars, self.applied, inbox)
        self._zeros = np.zeros(cars)
        self._described = self._zeros + scenario.vehicle.lag, self._zeros + scenario.vehicle.delay

    def step(self) -> Array:
        """This step's commands, in m/s²."""
        command = self.supervisor.command(self._demand())
        self.applied.push(command)
        return command

    def beacon(self, commands: int = COMMANDS_PER_BEACON) -> Beacon:
        """What to tell the cars behind. It is valid until the next step."""
        return Beacon(self.applied.last(commands), *self._described, *self._forecast(), self.index)

    def restart(self) -> None:
        """Forget what was estimated, after steps or instants were skipped."""
        self.supervisor.senses.restart()

    @abstractmethod
    def observe(self, measurement: Measurement, age: int) -> None:
        """Take the samples of `age` steps ago. Every instant must be given once, in order."""

    @abstractmethod
    def _demand(self) -> Array: ...

    def _forecast(self) -> tuple[Array, Array]:
        return self._zeros, self._zeros
