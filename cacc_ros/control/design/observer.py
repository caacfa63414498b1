"""The matrices of the paper's unknown input observer."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgWarning, solve_discrete_lyapunov

from cacc_ros.arrays import Array
from cacc_ros.control.design.model import Model


class ObserverMatrices(NamedTuple):
    """The next estimate is F estimate + GB xi + K1 y + H (next y), where y = (e, e')."""

    F: Array
    GB: Array
    K1: Array
    H: Array

    def noise_on(self, gain: Array, noise: Array) -> float:
        """The standard deviation of `gain @ estimate`, given those of white noise on y."""
        through = (self.F @ self.H + self.K1) * noise
        with warnings.catch_warnings():  # entries of such different size look ill-conditioned
            warnings.simplefilter("ignore", LinAlgWarning)
            covariance = solve_discrete_lyapunov(self.F, through @ through.T)
        return float(np.sqrt(abs(gain @ covariance @ gain) + np.sum((gain @ self.H * noise) ** 2)))


def observer_matrices(model: Model, poles: Sequence[float]) -> ObserverMatrices:
    """The observer whose error decays with these three real poles, whatever nu is."""
    A, B, E = model
    C = np.eye(2, 3)
    H = np.outer(E, C @ E) / np.sum((C @ E) ** 2)
    G = np.eye(3) - H @ C
    A1 = G @ A

    # K1 sets the first two columns of F freely. Along CE the error is on its own and gets one
    # pole; across CE it forms a pair with the unmeasured state. Unlike the usual placement
    # routines, this allows three equal poles.
    along = C @ E / np.linalg.norm(C @ E)
    coupling, decay = np.linalg.norm(A1[:2, 2]), A1[2, 2]
    across = A1[:2, 2] / coupling
    first, second, third = poles
    diagonal = second + third - decay
    F = A1.copy()
    F[:2, :2] = first * np.outer(along, along) + diagonal * np.outer(across, across)
    F[2, :2] = (diagonal * decay - second * third) / coupling * across
    return ObserverMatrices(F, G @ B, (A1 - F)[:, :2], H)
