"""The H-infinity design of the paper's Lemma 1.

It finds xi = F x + L nu that keeps the gain from nu to z = (epsilon e, xi) below gamma.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError, eigvals, eigvalsh, norm, solve
from scipy.linalg import LinAlgWarning, solve_discrete_are

from cacc_ros.arrays import Array
from cacc_ros.control.design.model import Model
from cacc_ros.errors import InputError


class Gains(NamedTuple):
    """xi = F x + L nu."""

    F: Array
    L: float


def hinf_gains(model: Model, error_weight: float, gamma: float) -> Gains:
    """Solve Lemma 1 for a discrete model, or raise `InputError` with the condition that fails."""
    if gamma <= 1:
        raise InputError(
            f"no controller exists for controller.gamma {gamma:.10g}: a follower must end up with "
            "its predecessor's acceleration, so the norm is at least 1. Set it just above 1"
        )
    Q = np.zeros_like(model.A)
    Q[0, 0] = error_weight**2
    inputs = np.column_stack([model.B, model.E])
    weights = np.diag([1, -(gamma**2)])

    faults = []
    # Near gamma = 1 the problem is close to singular, so a second method stands by.
    for method in (_solve_by_doubling, solve_discrete_are):
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", LinAlgWarning)
                return _checked_gains(model, Q, weights, method(model.A, inputs, Q, weights))
        except _ConditionFails as fault:
            faults.append(str(fault))
        except (LinAlgError, ValueError):
            pass
    raise InputError(
        f"no controller keeps the H-infinity norm below controller.gamma {gamma:.10g}: "
        f"{faults[0] if faults else _NO_SOLUTION}. Lower controller.error_weight "
        f"({error_weight:g}), or raise controller.headway, controller.rate or controller.gamma"
    )


def hinf_norm(model: Model, gains: Gains, error_weight: float) -> float:
    """The largest gain from nu to z in closed loop, over a dense grid of frequencies."""
    (A, B, E), (F, L) = model, gains
    angles = np.concatenate([[0], np.geomspace(1e-6, np.pi, 1500)])
    resolvent = np.exp(1j * angles)[:, None, None] * np.eye(len(A)) - A - np.outer(B, F)
    x = solve(resolvent, (E + B * L)[None, :, None])[..., 0]
    return float(np.hypot(error_weight * abs(x[:, 0]), abs(x @ F + L)).max())


_NO_SOLUTION = "the Riccati equation has no stabilising solution"


class _ConditionFails(Exception):
    pass


def _checked_gains(model: Model, Q: Array, weights: Array, P: Array) -> Gains:
    A, B, E = model
    inputs = np.column_stack([B, E])
    G = weights + inputs.T @ P @ inputs
    coupling = inputs.T @ P @ A
    worst_case = solve(G, coupling)
    V = G[0, 0]
    R = G[0, 1] ** 2 / V - G[1, 1]
    gains = Gains(-coupling[0] / V, float(-G[0, 1] / V))

    residual = A.T @ P @ A + Q - coupling.T @ worst_case - P
    conditions = {
        _NO_SOLUTION: norm(residual) <= 1e-9 * norm(P) and _is_stable(A - inputs @ worst_case),
        "Lemma 1's P is not positive semidefinite": eigvalsh(P)[0] >= -1e-9 * norm(P),
        "Lemma 1's V is not positive": V > 0,
        "Lemma 1's R is not positive": R > 0,
        "the closed loop is unstable": _is_stable(A + np.outer(B, gains.F)),
    }
    for fault, holds in conditions.items():
        if not holds:
            raise _ConditionFails(fault)
    return gains


def _is_stable(A: Array) -> bool:
    return bool(abs(eigvals(A)).max() < 1)


def _solve_by_doubling(A: Array, inputs: Array, Q: Array, weights: Array) -> Array:
    """Each pass doubles the horizon of the Riccati recursion, so no eigenvalues need sorting."""
    G, P = inputs @ solve(weights, inputs.T), Q
    for _ in range(64):
        W = np.eye(len(A)) + G @ P
        growth = A.T @ P @ solve(W, A)
        A, G, P = A @ solve(W, A), G + A @ solve(W, G) @ A.T, P + (growth + growth.T) / 2
        if norm(growth) <= 1e-15 * norm(P):
            break
    return P
