"""The figures by which runs are judged, gathered step by step in constant memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.sim.plant import Frame

# A signal whose root mean square is below this, in m/s², is rounding error.
_IDLE = 1e-7


class Tally:
    """Running totals over the frames of a batch of runs."""

    def __init__(self, followers: int, runs: int) -> None:
        self.steps = 0
        self.energy: Array = np.zeros((followers + 1, runs))
        self.acceleration_energy: Array = np.zeros((followers + 1, runs))
        self.peak_command: Array = np.zeros((followers + 1, runs))
        self.max_error: Array = np.zeros((followers, runs))
        self.min_gap: Array = np.full((followers, runs), np.inf)

    def add(self, frame: Frame) -> None:
        """Count one step."""
        self.steps += 1
        self.energy += frame.command**2
        self.acceleration_energy += frame.acceleration**2
        np.maximum(self.peak_command, abs(frame.command), out=self.peak_command)
        np.fmax(self.max_error, abs(frame.spacing_error), out=self.max_error)
        np.fmin(self.min_gap, frame.gap, out=self.min_gap)


@dataclass(frozen=True)
class Summary:
    """The content of summary.json, which docs/commands.md describes."""

    runs: int
    duration: float
    l2_ratios: list[float | None]
    string_stable_fraction: float
    max_spacing_error: float
    min_gap: float | None
    collisions: int
    delivered_fraction: float | None
    acceleration_ratios: list[float | None]
    acceleration_stable_fraction: float
    peak_commands: list[float]
    max_spacing_errors: list[float]
    min_gaps: list[float | None]
    complete: bool
    format_version: int = 1


def summarise(
    tallies: Sequence[Tally], dt: float, sent: int, delivered: int, complete: bool = True
) -> Summary:
    """Join batches of equal length, given how many beacons were `sent` and `delivered`."""
    steps = tallies[0].steps
    ratios, stable = _judge([tally.energy / steps for tally in tallies])
    felt_ratios, felt_stable = _judge([tally.acceleration_energy / steps for tally in tallies])
    peaks = np.hstack([tally.peak_command for tally in tallies])
    errors = np.hstack([tally.max_error for tally in tallies])
    gaps = np.hstack([tally.min_gap for tally in tallies])
    return Summary(
        runs=gaps.shape[1],
        duration=round(steps * dt, 9),
        l2_ratios=ratios,
        string_stable_fraction=stable,
        max_spacing_error=float(np.median(errors.max(axis=0))),
        min_gap=_smallest(gaps),
        collisions=int(np.sum(gaps.min(axis=0) <= 0)),
        delivered_fraction=delivered / sent if sent else None,
        acceleration_ratios=felt_ratios,
        acceleration_stable_fraction=felt_stable,
        peak_commands=np.median(peaks, axis=1).tolist(),
        max_spacing_errors=np.median(errors, axis=1).tolist(),
        min_gaps=[_smallest(it) for it in gaps],
        complete=complete,
    )


def _smallest(gaps: Array) -> float | None:
    """None if there never was a car ahead."""
    return float(gaps.min()) if np.isfinite(gaps.min()) else None


def _judge(mean_squares: Sequence[Array]) -> tuple[list[float | None], float]:
    """Each follower's median ratio, and the share of runs in which none is above 1."""
    norms = np.sqrt(np.hstack(mean_squares))
    norms[norms < _IDLE] = 0
    ratios = [_median_ratio(*pair) for pair in zip(norms[1:], norms[:-1], strict=True)]
    return ratios, float(np.mean((norms[1:] <= norms[:-1]).all(axis=0)))


def _median_ratio(own: Array, ahead: Array) -> float | None:
    moved = ahead > 0
    return float(np.median(own[moved] / ahead[moved])) if moved.any() else None
