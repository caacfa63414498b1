"""From what a car's nodes ask for to the order for its joints."""

import math
from collections import deque
from dataclasses import replace

from cacc_ros.gazebo.motor import Motor
from cacc_ros.gazebo.server import Order
from cacc_ros.gazebo.world.turning_car import half_track
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.chassis import Servo
from cacc_ros.sim.track.errors import drawn_errors


def drivetrain(scenario: Scenario, index: int) -> "Drivetrain":
    """Of the kind that this car of the platoon has."""
    car = scenario.car(index)
    if not scenario.track.is_set:
        return Drivetrain(car)
    return (_Ackermann if car.steering.wheelbase else _Differential)(car, index)


class Drivetrain:
    """One that goes straight. If it is `delayed`, a step's order is known before its `ask`."""

    def __init__(self, car: Scenario) -> None:
        self._motor = Motor(car)
        self.delayed = self._motor.delayed

    def ask(self, torque: float, curvature: float) -> None:
        """Take this step's commands."""
        self._motor.ask(torque)

    def order(self, speed: float) -> Order:
        """Call once a step, with the car's speed."""
        return Order(self._motor.torque(speed))


class _Turning(Drivetrain):
    def __init__(self, car: Scenario, index: int) -> None:
        super().__init__(car)
        self._car, self._half_track = car, half_track(car)
        self._waiting = deque([0.0] * car.steps(car.steering.delay))
        self.delayed &= bool(self._waiting)
        prompt = replace(car, steering=replace(car.steering, delay=0.0))
        self._servo = Servo(prompt, drawn_errors(car, 0, index))

    def ask(self, torque: float, curvature: float) -> None:
        super().ask(torque, curvature)
        self._waiting.append(curvature if math.isfinite(curvature) else 0.0)

    def _turned(self) -> float:
        self._servo.ask(self._waiting.popleft())
        self._servo.turn(self._car.dt)
        return self._servo.angle


class _Ackermann(_Turning):
    """The inner wheel turns further, so that both roll round the same point."""

    def order(self, speed: float) -> Order:
        slope = math.tan(self._turned())
        inward = slope * self._half_track / self._car.steering.wheelbase
        angles = math.atan2(slope, 1 - inward), math.atan2(slope, 1 + inward)
        return Order(self._motor.torque(speed), *angles)


class _Differential(_Turning):
    """Each wheel has a speed loop, as a TurtleBot's has. The motor's model gives their mean."""

    _speed = 0.0

    def order(self, speed: float) -> Order:
        self._speed += self._motor.acceleration(self._speed) * self._car.dt
        spin, inward = self._speed / self._car.drive.wheel_radius, self._turned() * self._half_track
        return Order(0.0, spin * (1 - inward), spin * (1 + inward))
