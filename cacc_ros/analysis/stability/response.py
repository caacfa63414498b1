"""The frequency response of the mean, from a predecessor's acceleration to its follower's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from cacc_ros.analysis.stability.exact_loop import PAPER_LAWS, is_stable, mean_gains
from cacc_ros.arrays import Array, Spectrum
from cacc_ros.settings.scenario import Scenario

# The paper's design is itself allowed a gain of gamma, which is just above 1.
_DESIGNED, _MEASURED, _ROUNDING = 1e-5, 1e-6, 1e-9
# Below this frequency, in rad/s, every gain is too near 1 to be shown below it through noise. There
# it is enough that it is not clearly above 1, and surely not above this.
SLOW, _HARMLESS = 0.15, 1.001
# Shares of the leader's tone. With less than the first left in the car ahead, only a gain that is
# clearly above 1 counts. With less than the second, nothing can be measured.
_FADED, _GONE = 0.2, 0.02
_SURE = 0.975
_CLEARLY = 1.75  # times the error that is sure


class Response(NamedTuple):
    """At frequency 0, which is left out, the gain of any follower that keeps up is 1."""

    frequencies: Array  # rad/s
    gains: Array
    errors: Array  # standard errors of the gains
    doubts: Array  # by which a gain may be off
    allowed: Array  # the highest gains that count as no more than 1
    stable: bool  # whether the follower's own loop is

    @property
    def peak(self) -> tuple[float, float]:
        """The largest gain, and its frequency."""
        at = self.gains.argmax()
        gain, frequency = float(self.gains[at]), float(self.frequencies[at])
        return (gain, frequency) if gain > 1 else (1.0, 0.0)

    @property
    def highest_possible(self) -> tuple[float, float]:
        """The largest gain that the measurement cannot rule out, and its frequency."""
        return self._replace(gains=self.gains + self.doubts).peak

    @property
    def worst(self) -> tuple[float, float]:
        """The `peak` if it amplifies. Else the gain and frequency where it comes closest."""
        if self.amplifies and self.peak[1]:
            return self.peak
        at = np.where(self.frequencies > SLOW, self.gains, 0).argmax()
        return float(self.gains[at]), float(self.frequencies[at])

    @property
    def badness(self) -> tuple[bool, bool, bool, float]:
        """By which responses are ranked."""
        return not self.stable, self.amplifies, not self.string_stable, self.worst[0]

    @property
    def string_stable(self) -> bool:
        """Whether it is sure that no frequency is amplified."""
        return self.stable and bool((self.gains <= self.allowed).all())

    @property
    def amplifies(self) -> bool:
        """Whether it is sure that one is."""
        clear = self.gains > np.maximum(1 + _CLEARLY * self.doubts, self.allowed)
        return not self.stable or bool(clear.any())


def exact_response(scenario: Scenario, ahead: Scenario | None = None) -> Response:
    """For a car that `Loop` describes, behind a like one or the one `ahead`."""
    frequencies = np.geomspace(1e-3, 0.999 * np.pi / scenario.dt, 300)
    gains = mean_gains(scenario, frequencies, ahead)
    if gains[at := int(gains.argmax())] > 1:
        around = frequencies[max(at - 1, 0) : at + 2]
        near = np.linspace(around[0], around[-1], 41)[1:-1]
        frequencies, order = np.unique(np.append(frequencies, near), return_index=True)
        gains = np.append(gains, mean_gains(scenario, near, ahead))[order]
    none = np.zeros_like(gains)
    allowed = none + 1 + (_DESIGNED if scenario.controller.type in PAPER_LAWS else _ROUNDING)
    return Response(frequencies, gains, none, none, allowed, is_stable(scenario))


def measured_response(
    frequencies: Array, spectra: Spectrum, random: bool, stable: bool
) -> Response:
    """From the leader's, the car ahead's and the follower's, each shaped (frequencies, twins)."""
    ahead, own = _over(spectra[1:], spectra[:1])
    mean_ahead, twins = ahead.mean(axis=1, keepdims=True), ahead.shape[1]
    ratio = _over(own.mean(axis=1, keepdims=True), mean_ahead)
    errors = doubts = np.zeros(len(frequencies))
    if random and twins > 1:
        # Of each twin's departure, the part that changes the ratio's size.
        departures = (_over(own - ratio * ahead, mean_ahead) * np.exp(-1j * np.angle(ratio))).real
        errors = departures.std(axis=1) / (twins - 1) ** 0.5
        doubts = stdtrit(twins - 1, _SURE) * errors
    gains, left, unproven = abs(ratio[:, 0]), abs(mean_ahead[:, 0]), 1 + _CLEARLY * doubts
    drowned = (gains > 1) & (left < _FADED) & ((gains <= unproven) | (left < _GONE))
    gains, errors, doubts = (np.where(drowned, 0, it) for it in (gains, errors, doubts))
    allowed = _MEASURED + np.select(
        [frequencies < SLOW, left < _FADED],
        [np.minimum(unproven, _HARMLESS - doubts), unproven],
        1 - doubts,
    )
    return Response(frequencies, gains, errors, doubts, allowed, bool(stable))


def joined_responses(parts: Sequence[Response]) -> Response:
    """Of one follower, at rising frequencies."""
    frequencies, gains, errors, doubts, allowed = (
        np.concatenate(it) for it in zip(*(it[:-1] for it in parts), strict=True)
    )
    stable = 2 * sum(it.stable for it in parts) > len(parts)
    return Response(frequencies, gains, errors, doubts, allowed, stable)


def _over(above: Spectrum, below: Spectrum) -> Spectrum:
    """0 where a car never moved."""
    return np.asarray(np.divide(above, below, out=np.zeros_like(above), where=below != 0))
