"""A Kalman filter for many cars at once."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dtrmm

from cacc_ros.arrays import Array, Mask


class KalmanFilter:
    """Here the cars are the last axis, so that each product is one large one.

    The state is shaped (n, cars). If the cars are `alike`, they share one covariance, with a last
    axis of 1, for as long as they are treated alike.
    """

    def __init__(self, cars: int, spread: Sequence[float], alike: bool = False) -> None:
        self.state: Array = np.zeros((len(spread), cars))
        covariance = np.diag(np.square(spread))[..., None]
        self.covariance: Array = np.repeat(covariance, 1 if alike else cars, axis=2)
        self._A: Array | None = None

    def restart(self, cars: Mask, state: Array, spread: Sequence[float]) -> None:
        """Start anew for some of the cars. `state` has a column for every car."""
        self.state[:, cars] = state[:, cars]
        anew = np.diag(np.square(spread))[..., None]
        if cars.all():
            self.covariance[:] = anew
        else:
            self.covariance = np.where(cars, anew, self.covariance)

    def predict(self, A: Array, Q: Array) -> None:
        """Step through x = A x + noise, for an upper triangular A, as a chain of integrators has.

        A and Q have a last axis of 1, or of the cars.
        """
        P = self.covariance
        if A.shape[2] == 1:
            if A is not self._A:  # A P A' as one product, in place
                self._A, self._A_twice = A, np.kron(A[..., 0], A[..., 0]).T
            self.state = A[..., 0].dot(self.state)
            moved = dtrmm(
                1.0, self._A_twice, P.reshape(A.size, -1).T, side=1, lower=1, overwrite_b=True
            )
            self.covariance = moved.T.reshape(P.shape)
        else:
            self.state = np.einsum("ijc,jc->ic", A, self.state)
            self.covariance = np.einsum("ikc,lkc->ilc", np.einsum("ijc,jkc->ikc", A, P), A)
        self.covariance += Q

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
        if gain.shape[1] > self.covariance.shape[2]:
            self.covariance = self.covariance.repeat(gain.shape[1], axis=2)
        self.covariance -= gain[:, None] * cross
        normalised: Array = innovation / np.sqrt(expected)
        return normalised
