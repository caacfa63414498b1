"""What the leader and the followers have in common."""

import math
from abc import abstractmethod
from typing import Final

from cacc_ros.control.estimation.learner import MOST_OFF, Learner
from cacc_ros.control.estimation.speedometer import Speedometer
from cacc_ros.control.history import History
from cacc_ros.control.safety.inbox import Inbox
from cacc_ros.control.safety.supervisor import Supervisor
from cacc_ros.control.signals import MAX_LATENESS, UNNAMED, Beacon, Measurement, State, clip
from cacc_ros.native import i64, vec
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import MAX_HISTORY

# With the other fields, a beacon then stays under 600 bytes.
COMMANDS_PER_BEACON: Final = MAX_HISTORY
_AT_REST: Final = 0.02  # m/s


class Driver:
    """Gives a car one supervised command a step. `applied` holds those so far."""

    def __init__(self, scenario: Scenario, follows: bool = False) -> None:
        longest = scenario.vehicle.delay * (MOST_OFF if scenario.learns else 1)
        memory = scenario.steps(longest + scenario.sensors.delay + MAX_LATENESS) + 5
        self.scenario: Final = scenario
        self.index: i64 = UNNAMED  # by which beacons name their sender
        self.applied: Final = History(max(memory, COMMANDS_PER_BEACON))
        self.inbox: Final = Inbox(scenario)  # a leader's stays empty
        self.supervisor: Final = Supervisor(scenario, self.applied, self.inbox, follows)
        self.learner: Final = Learner(scenario, self.applied)
        self._speedometer: Speedometer | None = None
        self._learns = scenario.learns and (follows or not scenario.leader.manual)
        self._delay, self._dt = scenario.vehicle.delay, scenario.dt

    @abstractmethod
    def step(self) -> float:
        """This step's command, in m/s²."""

    def beacon(self, step: i64, count: i64 = COMMANDS_PER_BEACON) -> Beacon:
        """What to tell the car behind, after this `step`, with the last `count` commands."""
        commands, car = self.applied.last(min(count, COMMANDS_PER_BEACON)), self.learner
        target, settling = self._forecast()
        if car.gain != 1:  # it tells what it will really do, as far as a receiver believes that
            most = self.inbox.limit
            commands = vec[float]([clip(car.gain * it, -most, most) for it in commands])
            target = clip(car.gain * target, -most, most)
        delay = float(car.delay) * self._dt if car.version else self._delay
        return Beacon(step, float(step), commands, car.lag, delay, target, settling, self.index)

    def tell_states(self) -> None:
        """Get ready for `state`. Call before the first step."""
        self._speedometer = self._speedometer or Speedometer(self.scenario, self.applied)

    def state(self, step: i64) -> State:
        """What to tell of this car after that step. Nobody takes it while its speed is unknown."""
        meter, intact = self._speedometer, not self.supervisor.senses.are_lost()
        assert meter
        speed = meter.speed if meter.ready else math.nan
        return State(self.beacon(step, 1), speed, meter.acceleration, 0.0, 0.0, 0.0, intact)

    def restart(self) -> None:
        """Forget what was estimated, after steps or instants were skipped."""
        self.supervisor.senses.restart()
        self.learner.pause()
        if self._speedometer is not None:
            self._speedometer.ready = False

    def observe(self, samples: Measurement, age: i64) -> None:
        """Take the samples of `age` steps ago. Every instant must be given once, in order."""
        senses = self.supervisor.senses
        senses.screen(samples, age)
        if self._speedometer is not None:
            self._speedometer.observe(senses.samples.speed, age)
        if self._learns:
            self.learner.observe(senses.samples.speed, age)
            rolls = senses.own.speed > 1.5 * senses.own.rolling and senses.own.speed > _AT_REST
            if not (rolls and self.supervisor.engaged) or senses.own.watchdog.is_stale(senses.step):
                self.learner.pause()

    def _apply(self, demand: float) -> float:
        command = self.supervisor.command(demand)
        self.applied.push(command)
        return command

    def _forecast(self) -> tuple[float, float]:
        return 0.0, 0.0
