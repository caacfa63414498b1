"""Each follower's response over its predecessor's, and the verdict that follows from them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.arrays import Array, Mask

# A ratio between these two is 1 for all that matters, and earns neither verdict.
_DAMPS, _AMPLIFIES = 1 + 1e-6, 1.001
# Shares of the leader's energy, from a manoeuvre that has shrunk to mere rounding error.
_SHRUNK, _MINOR, _FADED, _NOTHING = 0.8, 0.03, 1e-3, 1e-9

STEADY = "The leader does too little to judge by. Give it a manoeuvre."
SHORT = "The run ends before the manoeuvre has passed down the string. Let it go on for longer."
_UNCHANGED = "A follower passes this manoeuvre on unchanged. Use a shorter period, or a pulse."


class Ratios(NamedTuple):
    """Of energies of acceleration, one for each follower, with the bounds that noise leaves."""

    value: Array
    low: Array
    high: Array
    to_come: Array  # what the end of the run may have cut off, on top of `high`
    reached: Array  # the most that its predecessor's energy may be, as a share of the leader's
    patient: bool = False  # whether many seeds have been tried

    @property
    def amplify(self) -> bool:
        """Whether some follower surely does."""
        return bool(((self.low > _AMPLIFIES**2) & (self.reached > _NOTHING)).any())

    @property
    def damp(self) -> bool:
        """Whether every follower surely does, of those that the manoeuvre reaches."""
        return not self._doubtful().any()

    @property
    def are_cut_short(self) -> bool:
        """Whether a longer run would tell more than less noise would."""
        return bool((self.to_come > 3 * (self.high - self.low) + 1e-4)[self._doubtful()].any())

    @property
    def are_one(self) -> bool:
        """Whether none amplifies to speak of."""
        return bool(((self.high + self.to_come)[self._doubtful()] <= _AMPLIFIES**2).all())

    def _doubtful(self) -> Mask:
        highest, reached = self.high + self.to_come, np.maximum(self.reached, _NOTHING)
        # Far down the string, a ratio may never emerge from noise. What it can add is then small.
        minor = self.patient & (reached < _SHRUNK) & ((highest - 1) * reached < _MINOR)
        return np.asarray((highest > _DAMPS**2) & (reached > _FADED) & ~minor)


def over(above: Array, below: Array) -> Array:
    """Infinite where there is nothing below."""
    return np.asarray(np.divide(above, below, out=np.full(len(above), np.inf), where=below > 0))


def ruled(summary: Summary, ratios: Ratios, against_noise: str) -> Summary:
    """With the verdict of these `ratios`. The advice is for the case that noise decides."""
    verdict, reason = "unclear", None
    if ratios.amplify or ratios.damp:
        verdict = "amplifies" if ratios.amplify else "damps"
    else:
        reason = SHORT if ratios.are_cut_short else _UNCHANGED if ratios.are_one else against_noise
    told = ratios.reached > (_NOTHING if ratios.amplify else _FADED)
    value, low, high = (
        [
            float(max(it, 0) ** 0.5) if np.isfinite(it) else None
            for it in np.where(told, row, np.nan)
        ]
        for row in (ratios.value, ratios.low, ratios.high + ratios.to_come)
    )
    return replace(
        summary,
        verdict=verdict,
        verdict_reason=reason,
        response_ratios=value,
        response_intervals=[list(it) for it in zip(low, high, strict=True)],
    )


def unclear(summary: Summary, reason: str) -> Summary:
    """With that verdict. The `reason` says what would settle it."""
    return replace(summary, verdict="unclear", verdict_reason=reason)
