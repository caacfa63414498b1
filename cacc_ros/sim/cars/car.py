"""The true state of one car."""

import math
from typing import Final

from cacc_ros.adapters.imu import GRAVITY
from cacc_ros.control.history import History
from cacc_ros.control.signals import clip
from cacc_ros.native import i64, vec
from cacc_ros.settings.hardware import SPEED_OUTPUTS
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.cars.motion import Lag
from cacc_ros.sim.cars.speed_input import SpeedInput

# The most steps by which a car may be simulated ahead of the one behind it.
MAX_LEAD: Final = 128


class Car:
    """`scenario` is its own. It starts at `speed`, unless that says otherwise."""

    def __init__(self, scenario: Scenario, speed: float) -> None:
        plant, vehicle, controller = scenario.plant, scenario.vehicle, scenario.controller
        self.position = 0.0  # of the front bumper
        self.speed = speed if plant.initial_speed is None else plant.initial_speed
        self.acceleration = 0.0
        self.step: i64 = 0
        # Of its latest steps, in rings: how far each took it, and its speed at the end.
        self.distances: Final = vec[float]([0.0] * MAX_LEAD)
        self.speeds: Final = vec[float]([0.0] * MAX_LEAD)
        self.command = 0.0  # of this step
        self.headway, self.standstill = controller.headway, controller.standstill
        # Integrated on its own: as a difference of positions it would lose digits with every
        # kilometre, and the observer amplifies that.
        self.gap = plant.initial_gap or self.standstill + self.headway * self.speed
        self.range_rate = 0.0
        self.follows = False  # whether there is a car ahead in its lane, which those two are of
        self.length, self.gravity = vehicle.length, GRAVITY * math.sin(math.atan(plant.slope))

        self.delay: i64 = scenario.steps(scenario.true_delay)
        self.commands: Final = History(self.delay + 1)
        self._lowest, self._highest = -vehicle.max_decel, vehicle.max_accel
        self._gain, self._drag = plant.gain / scenario.drive.gain, plant.drag
        self._lag: Final = Lag(scenario.true_lag, scenario.dt)
        self._takes_speed = scenario.drive.output in SPEED_OUTPUTS
        self._speed_input: Final = SpeedInput(scenario, self.speed)

    def seen_gap(self) -> float:
        """NaN with no car ahead in the lane."""
        return self.gap if self.follows else math.nan

    def spacing_error(self) -> float:
        """Against the `headway` that the car aims for."""
        return self.seen_gap() - (self.standstill + self.headway * self.speed)

    def advance(self, ahead: "Car") -> None:
        """Move on one step, which the car `ahead` has taken already."""
        self.commands.push(self.command)
        acting, speed = clip(self.commands.ago(self.delay), self._lowest, self._highest), self.speed
        if self._takes_speed:
            move = self._speed_input.move(speed, acting, self._lag)
        else:  # slope and drag act through the lag, and are held over the step
            acting = self._gain * acting - self.gravity - self._drag * (speed * speed)
            move = self._lag.move(speed, self.acceleration, acting)
        distance, self.speed, self.acceleration = move
        at = self.step % MAX_LEAD
        self.distances[at], self.speeds[at] = distance, self.speed
        self.position += distance
        self.gap += ahead.distances[at] - distance
        self.range_rate = ahead.speeds[at] - self.speed
        self.step += 1
