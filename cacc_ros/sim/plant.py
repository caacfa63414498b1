"""The cars' true motion, integrated exactly. It shares nothing with the controller's model."""

from collections import deque
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.scenario import Scenario


class Motion(NamedTuple):
    """Where a car has got to after some time."""

    distance: Array
    speed: Array
    acceleration: Array


def respond(speed: Array, acceleration: Array, command: Array, lag: float, time: Array) -> Motion:
    """The solution of a' = (command - a) / lag after `time`, for a car that could reverse."""
    excess = acceleration - command
    faded = -np.expm1(-time / lag)
    return Motion(
        distance=speed * time + command * (time**2 / 2) + excess * (lag * (time - lag * faded)),
        speed=speed + command * time + excess * (lag * faded),
        acceleration=acceleration - excess * faded,
    )


def move(speed: Array, acceleration: Array, command: Array, lag: float, dt: float) -> Motion:
    """Like `respond`, but a car that reaches speed 0 rests until its command is positive."""
    step = np.array(dt)
    may_stop = speed + np.minimum(np.minimum(acceleration, command), 0) * dt < 0
    if not may_stop.any():
        return respond(speed, acceleration, command, lag, step)

    held = (speed == 0) & (acceleration == 0) & (command < 0)
    motion = respond(speed, acceleration, np.where(held, 0, command), lag, step)
    near = np.nonzero(may_stop & ~held)
    if near[0].size:
        stopping = _move_near_rest(speed[near], acceleration[near], command[near], lag, dt)
        for whole, part in zip(motion, stopping, strict=True):
            whole[near] = part
    return motion


def _move_near_rest(speed: Array, accel: Array, command: Array, lag: float, dt: float) -> Motion:
    # The speed is lowest where the acceleration turns positive, or else at the end of the step.
    late = np.full_like(speed, dt)
    turns = (accel < 0) & (command > 0)
    late[turns] = np.minimum(dt, lag * np.log1p(-accel[turns] / command[turns]))
    stops = respond(speed, accel, command, lag, late).speed < 0
    if not stops.any():
        return respond(speed, accel, command, lag, np.array(dt))

    early = np.zeros_like(speed)
    for _ in range(32):
        middle = (early + late) / 2
        moving = respond(speed, accel, command, lag, middle).speed > 0
        early, late = np.where(moving, middle, early), np.where(moving, late, middle)
    driven = np.where(stops, early, dt)
    before = respond(speed, accel, command, lag, driven)
    after = respond(
        np.where(stops, 0, before.speed),
        np.where(stops, 0, before.acceleration),
        np.maximum(command, 0),
        lag,
        dt - driven,
    )
    return Motion(before.distance + after.distance, np.maximum(after.speed, 0), after.acceleration)


class Frame(NamedTuple):
    """The truth in one step. Arrays are shaped (cars, runs); the last two leave out the leader."""

    time: float
    position: Array  # of the front bumper; the leader starts at 0
    speed: Array
    acceleration: Array
    command: Array
    gap: Array
    spacing_error: Array


class Plant:
    """A platoon that starts in equilibrium. Arrays are shaped (cars, runs), the leader first."""

    def __init__(self, scenario: Scenario, speed: float, runs: int) -> None:
        self._scenario = scenario
        self.step = 0
        self.speed: Array = np.full((scenario.followers + 1, runs), speed)
        self.acceleration: Array = np.zeros_like(self.speed)
        # Gaps are integrated on their own: as differences of positions they would lose digits
        # with every kilometre, and the observer amplifies that.
        self.gap: Array = self._desired_gap()
        self.position: Array = np.zeros_like(self.speed)
        self.position[1:] = -np.cumsum(self.gap + scenario.vehicle.length, axis=0)
        # Commands that have not begun to act, oldest first.
        self.pending = deque(
            np.zeros_like(self.speed) for _ in range(scenario.steps(scenario.vehicle.delay))
        )

    def advance(self, commands: Array) -> Frame:
        """Take this step's commands and move on to the next. Returns the step that was left."""
        dt, vehicle = self._scenario.dt, self._scenario.vehicle
        state = self.position, self.speed, self.acceleration
        frame = Frame(self.step * dt, *state, commands, self.gap, self.gap - self._desired_gap())

        self.pending.append(commands)
        acting = np.clip(self.pending.popleft(), -vehicle.max_decel, vehicle.max_accel)
        distance, self.speed, self.acceleration = move(
            self.speed, self.acceleration, acting, vehicle.lag, dt
        )
        self.position = self.position + distance
        self.gap = self.gap + (distance[:-1] - distance[1:])
        self.step += 1
        return frame

    def _desired_gap(self) -> Array:
        controller = self._scenario.controller
        return controller.standstill + controller.headway * self.speed[1:]
