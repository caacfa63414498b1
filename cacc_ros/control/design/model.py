"""The paper's model of one follower's spacing error.

With e the spacing error, h the headway and tau the lag, the state is
x = (e, e', e'' + h / tau * xi), where xi is the follower's command and nu its predecessor's.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, expm

from cacc_ros.arrays import Array


class Model(NamedTuple):
    """x' (or the next x) = A x + B xi + E nu."""

    A: Array
    B: Array
    E: Array


def error_dynamics(lag: float, headway: float) -> Model:
    """The continuous-time model, without the actuator delay."""
    tau, h = lag, headway
    return Model(
        A=np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / tau]]),
        B=np.array([0, -h / tau, (h - tau) / tau**2]),
        E=np.array([0, 0, 1 / tau]),
    )


def discretise(model: Model, dt: float) -> Model:
    """The exact model for commands that are held over each step of `dt` seconds."""
    n = len(model.A)
    joint = np.zeros((n + 2, n + 2))
    joint[:n] = np.column_stack(model)
    step = expm(joint * dt)[:n]
    return Model(step[:, :n], step[:, n], step[:, n + 1])


def lift(model: Model, delay: int) -> Model:
    """The model with commands that act `delay` steps late, as one without delay.

    Its state is (x, xi(k-d) .. xi(k-1), nu(k-d) .. nu(k-1)).
    """
    if delay == 0:
        return model
    n = len(model.A)
    shift = np.eye(delay, k=1)
    A = block_diag(model.A, shift, shift)
    A[:n, n], A[:n, n + delay] = model.B, model.E
    unit = np.eye(len(A))
    return Model(A, unit[n + delay - 1], unit[-1])


def lift_gain(F: Array, model: Model, delay: int) -> Array:
    """The gain on the lifted state that applies `F` to x as it will be `delay` steps from now.

    For an H-infinity gain this equals a design on the lifted model, at a cost that hardly grows
    with the delay.
    """
    ahead = [F]
    for _ in range(delay):
        ahead.append(ahead[-1] @ model.A)
    on_commands = np.reshape(ahead[-2::-1], (delay, len(F)))
    return np.concatenate([ahead[-1], on_commands @ model.B, on_commands @ model.E])
