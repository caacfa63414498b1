"""Cars that take a speed, behind the same integrator as on the real ones."""

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.actuation import SpeedSetpoint
from cacc_ros.scenario import Scenario
from cacc_ros.sim.motion import Motion


class SpeedInput:
    """Their speed loop is a first-order lag, which rejects slope and drag."""

    def __init__(self, scenario: Scenario, speed: Array) -> None:
        self._cars = [scenario.car(car) for car in range(len(speed))]
        self._setpoints = [SpeedSetpoint(*it) for it in zip(self._cars, speed, strict=True)]
        self._dt = scenario.dt

    def move(self, speed: Array, command: Array, gain: Array, lag: Array | float) -> Motion:
        """One exact step. The acceleration is the step's mean."""
        dt, asked = self._dt, np.empty_like(speed)
        for car, (setpoint, settings) in enumerate(zip(self._setpoints, self._cars, strict=True)):
            wanted, plant = setpoint.step(command[car], speed[car], dt), settings.plant
            if plant.speed_step:
                wanted = np.floor(wanted / plant.speed_step + 1e-9) * plant.speed_step
            asked[car] = wanted * (wanted >= plant.min_speed)
        excess, faded = speed - gain * asked, -np.expm1(-dt / lag)
        change = -excess * faded
        return Motion(gain * asked * dt + excess * lag * faded, speed + change, change / dt)
