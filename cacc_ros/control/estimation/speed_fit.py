"""Least squares between a car's speed and that of its model."""

import math
from typing import Final

from cacc_ros.native import i64, vec

_SCALE_PRIOR: Final = 1.0  # the spread that is expected before any evidence


class SpeedFit:
    """speed = `scale` * the model's speed + `lead` * the model's acceleration.

    A car that is late has a negative lead. Without evidence it is the model, give or take its
    `response` time.
    """

    def __init__(self, response: float) -> None:
        self.scale, self.lead = 1.0, 0.0
        self.scale_spread, self.lead_spread = _SCALE_PRIOR, response
        self._response = response
        # Weighted sums of products: v is the car's speed, and x and a are the model's motion.
        self._xx = self._xa = self._aa = self._xv = self._av = 0.0

    def take(self, v: vec[float], x: vec[float], a: vec[float], noise: float) -> float:
        """Fit samples whose noise has this variance. Returns the `swing` of what is left."""
        self._xx, self._xa, self._aa = _dot(x, x) / noise, _dot(x, a) / noise, _dot(a, a) / noise
        self._xv, self._av = _dot(x, v) / noise, _dot(a, v) / noise
        self._solve()
        scale, lead = self.scale, self.lead
        return swing(vec[float]([v[i] - scale * x[i] - lead * a[i] for i in range(i64(len(v)))]))

    def add(self, other: "SpeedFit", weight: float, keep: float) -> None:
        """Take in the evidence of another, and `keep` that share of this one's."""
        self._xx = keep * self._xx + weight * other._xx
        self._xa = keep * self._xa + weight * other._xa
        self._aa = keep * self._aa + weight * other._aa
        self._xv = keep * self._xv + weight * other._xv
        self._av = keep * self._av + weight * other._av
        self._solve()

    def frequency(self) -> float:
        """That at which the evidence was mostly taken, in rad/s."""
        return max(math.sqrt(self._aa / self._xx), 1e-3)

    def _solve(self) -> None:
        prior = 1 / (_SCALE_PRIOR * _SCALE_PRIOR)
        xx, xv = self._xx + prior, self._xv + prior
        aa = self._aa + 1 / (self._response * self._response)
        determinant = xx * aa - self._xa * self._xa
        self.scale = (aa * xv - self._xa * self._av) / determinant
        self.lead = (xx * self._av - self._xa * xv) / determinant
        self.scale_spread = math.sqrt(aa / determinant)
        self.lead_spread = math.sqrt(xx / determinant)


def detrended(values: vec[float], times: vec[float]) -> vec[float]:
    """Less the straight line that fits them best."""
    left, times = _centred(values), _centred(times)
    slope = _dot(left, times) / _dot(times, times)
    for at in range(i64(len(left))):
        left[at] -= slope * times[at]
    return left


def swing(values: vec[float]) -> float:
    """Their root mean square."""
    return math.sqrt(_dot(values, values) / float(len(values)))


def _centred(values: vec[float]) -> vec[float]:
    total = 0.0
    for value in values:
        total += value
    mean = total / float(len(values))
    return vec[float]([it - mean for it in values])


def _dot(first: vec[float], second: vec[float]) -> float:
    total = 0.0
    for at in range(i64(len(first))):
        total += first[at] * second[at]
    return total
