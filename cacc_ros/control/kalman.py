"""A Kalman filter for many cars at once."""

from collections.abc import Sequence

import numpy as np

from cacc_ros.arrays import Array


class KalmanFilter:
    """Here the cars are the last axis, so that each product is one large one.

    The state is shaped (n, cars).
    """

    def __init__(self, cars: int, spread: Sequence[float]) -> None:
        self.state: Array = np.zeros((len(spread), cars))
        covariance = np.diag(np.square(spread))[..., None]
        self.covariance: Array = np.repeat(covariance, cars, axis=2)

    def predict(self, A: Array, Q: Array) -> None:
        """Step through x = A x + noise. A and Q have a last axis of 1, or of the cars."""
        P = self.covariance
        if A.shape[2] == 1:
            A = A[..., 0]
            self.state = A @ self.state
            self.covariance = A @ (A @ P.reshape(len(A), -1)).reshape(P.shape) + Q
        else:
            self.state = np.einsum("ijc,jc->ic", A, self.state)
            self.covariance = np.einsum("ikc,lkc->ilc", np.einsum("ijc,jkc->ikc", A, P), A) + Q

    def correct(self, row: Array, measured: Array, variance: Array | float) -> Array:
        """Take a measurement of `row @ x`. Returns the innovation, in standard deviations."""
        cross = row @ self.covariance
        expected = row @ cross + variance
        innovation, gain = measured - row @ self.state, cross / expected
        self.state += gain * innovation
        self.covariance -= gain[:, None] * cross
        normalised: Array = innovation / np.sqrt(expected)
        return normalised
