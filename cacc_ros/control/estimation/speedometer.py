"""A car's speed and acceleration, from its commands and its odometry alone."""

from typing import Final

from cacc_ros.control.estimation.car_step import CarStep
from cacc_ros.control.history import History
from cacc_ros.control.safety.screening.witness import Witness
from cacc_ros.control.signals import known
from cacc_ros.native import i64
from cacc_ros.settings.scenario import Scenario


class Speedometer:
    """For the time of the latest samples. `applied` holds the commands so far."""

    def __init__(self, scenario: Scenario, applied: History) -> None:
        self.speed = self.acceleration = 0.0
        self.ready = False
        self._applied: Final = applied
        self._step: Final = CarStep(scenario.vehicle.lag, scenario.dt)
        self._witness: Final = Witness(scenario.dt)
        self._delay: i64 = scenario.steps(scenario.vehicle.delay)
        self._dt, self._pushed = scenario.dt, 0.0

    def observe(self, speed: float, age: i64) -> None:
        """Take the sample of `age` steps ago, or NaN. Call once an instant."""
        witness = self._witness
        command = self._applied.ago(min(age + self._delay, self._applied.length - 1))
        _, gained, self._pushed = self._step.after((0.0, 0.0, self._pushed), command)
        witness.advance(gained / self._dt)
        if known(speed):
            witness.speed, self.ready = witness.speed if self.ready else speed, True
            witness.correct(speed)
        self.speed, self.acceleration = max(witness.speed, 0.0), self._pushed - witness.offset
        if self.speed < -self.acceleration * self._dt:  # its brakes hold it
            self.acceleration = self._pushed = 0.0
