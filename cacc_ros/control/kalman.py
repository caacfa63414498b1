"""A Kalman filter for many cars at once."""

from collections.abc import Sequence

import numpy as np

from cacc_ros.arrays import Array, Mask


class KalmanFilter:
    """Here the cars are the last axis, so that each product is one large one.

    The state is shaped (n, cars).
    """

    def __init__(self, cars: int, spread: Sequence[float]) -> None:
        self.state: Array = np.zeros((len(spread), cars))
        covariance = np.diag(np.square(spread))[..., None]
        self.covariance: Array = np.repeat(covariance, cars, axis=2)

    def restart(self, cars: Mask, state: Array, spread: Sequence[float]) -> None:
        """Start anew for some of the cars. `state` has a column for every car."""
        self.state[:, cars] = state[:, cars]
        self.covariance[..., cars] = np.diag(np.square(spread))[..., None]

    def predict(self, A: Array, Q: Array) -> None:
        """Step through x = A x + noise. A and Q have a last axis of 1, or of the cars."""
        P = self.covariance
        if A.shape[2] == 1:
            A = A[..., 0]
            self.state = A.dot(self.state)
            self.covariance = A @ A.dot(P.reshape(len(A), -1)).reshape(P.shape) + Q
        else:
            self.state = np.einsum("ijc,jc->ic", A, self.state)
            self.covariance = np.einsum("ikc,lkc->ilc", np.einsum("ijc,jkc->ikc", A, P), A) + Q

    def correct(
        self, entry: int, measured: Array, variance: Array | float, bias: int | None = None
    ) -> Array:
        """Take a measurement of one entry of the state, plus the entry `bias` if there is one.

        Returns the innovation, in standard deviations.
        """
        cross, innovation = self.covariance[entry], measured - self.state[entry]
        if bias is not None:
            cross, innovation = cross + self.covariance[bias], innovation - self.state[bias]
            variance = variance + cross[bias]
        expected = cross[entry] + variance
        gain = cross / expected
        self.state += gain * innovation
        self.covariance -= gain[:, None] * cross
        normalised: Array = innovation / np.sqrt(expected)
        return normalised
