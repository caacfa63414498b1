"""What the leader and the followers have in common."""

from abc import abstractmethod
from typing import Final

from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.supervisor import Supervisor
from cacc_ros.control.signals import MAX_LATENESS, UNNAMED, Beacon, Measurement
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario

# With the other fields, a beacon then stays under 600 bytes.
COMMANDS_PER_BEACON: Final = 64


class Driver:
    """Gives a car one supervised command a step. `applied` holds those so far."""

    def __init__(self, scenario: Scenario, follows: bool = False) -> None:
        vehicle = scenario.vehicle
        memory = scenario.steps(vehicle.delay + scenario.sensors.delay + MAX_LATENESS) + 5
        self.scenario: Final = scenario
        self.index: i64 = UNNAMED  # by which beacons name their sender
        self.applied: Final = History(max(memory, COMMANDS_PER_BEACON))
        self.inbox: Final = Inbox(scenario)  # a leader's stays empty
        self.supervisor: Final = Supervisor(scenario, self.applied, self.inbox, follows)
        self._lag, self._delay = vehicle.lag, vehicle.delay

    @abstractmethod
    def step(self) -> float:
        """This step's command, in m/s²."""

    def beacon(self, step: i64, count: i64 = COMMANDS_PER_BEACON) -> Beacon:
        """What to tell the car behind, after this `step`, with the last `count` commands."""
        commands = self.applied.last(min(count, COMMANDS_PER_BEACON))
        target, settling = self._forecast()
        return Beacon(
            step, float(step), commands, self._lag, self._delay, target, settling, self.index
        )

    def restart(self) -> None:
        """Forget what was estimated, after steps or instants were skipped."""
        self.supervisor.senses.restart()

    def observe(self, samples: Measurement, age: i64) -> None:
        """Take the samples of `age` steps ago. Every instant must be given once, in order."""
        self.supervisor.senses.screen(samples, age)

    def _apply(self, demand: float) -> float:
        command = self.supervisor.command(demand)
        self.applied.push(command)
        return command

    def _forecast(self) -> tuple[float, float]:
        return 0.0, 0.0
