"""One car's motion over one step, exactly. It shares nothing with the controller's model."""

from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, some


class Motion(NamedTuple):
    """Where a car has got to after some time."""

    distance: Array
    speed: Array
    acceleration: Array


def respond(
    speed: Array, acceleration: Array, command: Array, lag: Array | float, time: Array | float
) -> Motion:
    """The solution of a' = (command - a) / lag after `time`, for a car that could reverse."""
    excess = acceleration - command
    faded = -np.expm1(-time / lag)
    return Motion(
        distance=speed * time + command * (time**2 / 2) + excess * (lag * (time - lag * faded)),
        speed=speed + command * time + excess * (lag * faded),
        acceleration=acceleration - excess * faded,
    )


def move(
    speed: Array, acceleration: Array, command: Array, lag: Array | float, dt: float
) -> Motion:
    """Like `respond`, but a car that reaches speed 0 rests until its command is positive."""
    may_stop = np.minimum(acceleration, command) * -dt > speed
    if not some(may_stop):
        return respond(speed, acceleration, command, lag, dt)

    held = (speed == 0) & (acceleration == 0) & (command < 0)
    motion = respond(speed, acceleration, np.where(held, 0, command), lag, dt)
    near = np.nonzero(may_stop & ~held)
    if near[0].size:
        lags = np.broadcast_to(lag, speed.shape)[near]
        stopping = _move_near_rest(speed[near], acceleration[near], command[near], lags, dt)
        for whole, part in zip(motion, stopping, strict=True):
            whole[near] = part
    return motion


def _move_near_rest(speed: Array, accel: Array, command: Array, lag: Array, dt: float) -> Motion:
    # The speed is lowest where the acceleration turns positive, or else at the end of the step.
    late = np.full_like(speed, dt)
    turns = (accel < 0) & (command > 0)
    late[turns] = np.minimum(dt, lag[turns] * np.log1p(-accel[turns] / command[turns]))
    stops = respond(speed, accel, command, lag, late).speed < 0
    if not stops.any():
        return respond(speed, accel, command, lag, dt)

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
