"""What Gazebo's joints lack: a motor's delay, lag and gain, and brakes that cannot reverse."""

import math
from collections import deque

from cacc_ros.adapters.actuation import WHEELS
from cacc_ros.gazebo.world.car import INERTIA
from cacc_ros.settings.scenario import Scenario


class Motor:
    """That of one car, whose own `scenario` this is."""

    def __init__(self, scenario: Scenario) -> None:
        self._per_acceleration = scenario.drive.mass * scenario.drive.wheel_radius / WHEELS
        self._gain, self._drag, self._dt = scenario.plant.gain, scenario.plant.drag, scenario.dt
        self._waiting = deque([0.0] * scenario.steps(scenario.true_delay))
        self.delayed = bool(self._waiting)
        self._kept = math.exp(-scenario.dt / scenario.true_lag)
        self._kept_on_average = (1 - self._kept) * scenario.true_lag / scenario.dt
        self._acceleration = 0.0

    def ask(self, torque: float) -> None:
        """Take this step's command."""
        self._waiting.append(torque / self._per_acceleration if math.isfinite(torque) else 0.0)

    def torque(self, speed: float) -> float:
        """What each wheel gets throughout this step. If `delayed`, that is known before `ask`."""
        return self.acceleration(speed) * INERTIA * self._per_acceleration

    def acceleration(self, speed: float) -> float:
        """What that torque is meant to give. Call only one of the two in a step."""
        aim = self._gain * self._waiting.popleft() - self._drag * speed**2
        mean = aim + (self._acceleration - aim) * self._kept_on_average
        self._acceleration = aim + (self._acceleration - aim) * self._kept
        if mean <= (stop := -speed / self._dt):
            mean, self._acceleration = stop, max(self._acceleration, 0.0)
        return mean
