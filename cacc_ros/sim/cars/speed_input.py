"""A car that takes a speed, behind the same integrator as on the real ones."""

import math

from cacc_ros.adapters.actuation import SpeedSetpoint
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.cars.motion import Lag, Move


class SpeedInput:
    """Its speed loop is a first-order lag, which rejects slope and drag."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        self._setpoint, plant = SpeedSetpoint(scenario, speed), scenario.plant
        self._gain, self._speed_step, self._min_speed = (
            plant.gain,
            plant.speed_step,
            plant.min_speed,
        )

    def move(self, speed: float, command: float, loop: Lag) -> Move:
        """One exact step. The acceleration is the step's mean."""
        dt = loop.time
        asked = self._setpoint.step(command, speed, dt)
        if self._speed_step:
            asked = math.floor(asked / self._speed_step + 1e-9) * self._speed_step
        final = self._gain * asked if asked >= self._min_speed else 0.0
        change = (final - speed) * loop.faded
        return final * dt - change * loop.lag, speed + change, change / dt
