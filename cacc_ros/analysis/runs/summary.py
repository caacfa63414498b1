"""The figures by which runs are judged."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cacc_ros.analysis.runs.caveats import caveats
from cacc_ros.analysis.runs.totals import Totals
from cacc_ros.arrays import Array
from cacc_ros.files.results.formats import FORMAT_VERSION

CONFIDENCE = 0.95
VERDICTS = "collision", "amplifies", "damps", "unclear"
# A signal whose root mean square is below this, in m/s², is rounding error.
_IDLE = 1e-7


@dataclass(frozen=True)
class Summary:
    """The content of summary.json, which docs/results.md describes.

    Keys with a default may be missing from a stored one.
    """

    runs: int
    duration: float
    l2_ratios: list[float | None]
    string_stable_fraction: float
    max_spacing_error: float | None
    min_gap: float | None
    collisions: int
    delivered_fraction: float | None
    acceleration_ratios: list[float | None]
    acceleration_stable_fraction: float
    peak_commands: list[float]
    max_spacing_errors: list[float | None]
    min_gaps: list[float | None]
    complete: bool
    peak_ratios: list[float | None] | None = None
    head_to_tail_gain: float | None = None
    min_time_to_collision: float | None = None
    max_jerk: float | None = None
    caveats: list[str] = field(default_factory=list)
    simulator: str | None = None
    max_lateral_errors: list[float] | None = None
    wall_contacts: int | None = None
    verdict: str | None = None
    verdict_reason: str | None = None
    response_ratios: list[float | None] | None = None
    response_intervals: list[list[float | None]] | None = None
    delivered_fractions: list[float | None] | None = None
    leader_delivered_fractions: list[float | None] | None = None
    cars: list[str] | None = None  # the names that a log gives them
    string_stable_interval: list[float] = field(init=False)
    collision_interval: list[float] = field(init=False)
    format_version: int = FORMAT_VERSION

    def __post_init__(self) -> None:
        if not (0 <= self.stable_runs <= self.runs and 0 <= self.collisions <= self.runs > 0):
            raise ValueError("its counts of runs do not fit together")
        if self.cars and len(self.cars) != len(self.min_gaps) + 1:
            raise ValueError("it does not name each of its cars")
        ratios, intervals = self.response_ratios or [], self.response_intervals or []
        whole = [2] * len(ratios) == [*map(len, intervals)] and len(ratios) in (
            0,
            len(self.min_gaps),
        )
        if self.verdict not in (None, *VERDICTS) or not whole:
            raise ValueError("its verdict does not fit its figures")
        for key, count in ("string_stable", self.stable_runs), ("collision", self.collisions):
            object.__setattr__(self, f"{key}_interval", confidence_interval(count, self.runs))

    @property
    def stable_runs(self) -> int:
        """How many runs were string stable."""
        return round(self.string_stable_fraction * self.runs)


def confidence_interval(count: int, runs: int) -> list[float]:
    """Clopper and Pearson's, for the chance of what happened in `count` of `runs`."""
    tail = (1 - CONFIDENCE) / 2
    if count in (0, runs):
        edge = tail ** (1 / runs)
        return [edge, 1.0] if count else [0.0, 1 - edge]
    from scipy.special import betaincinv  # a single run need not wait for it

    low, high = betaincinv([count, count + 1], [runs - count + 1, runs - count], [tail, 1 - tail])
    return [float(low), float(high)]


def summarise(totals: Totals, complete: bool = True) -> Summary:
    """Of runs that went on to their end, or else not. It has no verdict yet."""
    norms, felt = (np.sqrt(it / totals.steps) for it in (totals.energy, totals.acceleration_energy))
    peaks, errors, gaps = totals.peak_command, totals.max_error[1:], totals.min_gap[1:]
    norms, felt, peaks = (it * (it >= _IDLE) for it in (norms, felt, peaks))
    collisions, closing = int(np.sum(gaps.min(axis=0) <= 0)), float(totals.max_closing.max())
    on_track = not np.isnan(totals.max_lateral_error).any()
    return Summary(
        runs=gaps.shape[1],
        duration=round(totals.steps * totals.dt, 9),
        l2_ratios=_ratios(norms),
        string_stable_fraction=_stable_fraction(norms),
        max_spacing_error=float(np.median(errors.max(axis=0))),
        min_gap=_smallest(gaps),
        collisions=collisions,
        delivered_fraction=_shares(*totals.beacons[:, 0].sum(axis=1, keepdims=True))[0],
        delivered_fractions=_shares(*totals.beacons[:, 0]),
        leader_delivered_fractions=_shares(*totals.beacons[:, 1])
        if totals.beacons[0, 1].any()
        else None,
        acceleration_ratios=_ratios(felt),
        acceleration_stable_fraction=_stable_fraction(felt),
        peak_commands=np.median(peaks, axis=1).tolist(),
        max_spacing_errors=np.median(errors, axis=1).tolist(),
        min_gaps=[_smallest(it) for it in gaps],
        complete=complete,
        peak_ratios=_ratios(peaks),
        head_to_tail_gain=_median_ratios(norms[-1:], norms[:1])[0],
        min_time_to_collision=0.0 if collisions else 1 / closing if closing else None,
        max_jerk=float(np.median(totals.max_jerk[1:].max(axis=0))),
        caveats=caveats(totals, complete),
        max_lateral_errors=totals.max_lateral_error[1:].max(axis=1).tolist() if on_track else None,
        wall_contacts=int(totals.hit_a_wall.any(axis=0).sum()) if on_track else None,
    )


def largest(values: Sequence[float | None]) -> float | None:
    """Of those that there are."""
    return max((it for it in values if it is not None), default=None)


def _smallest(gaps: Array) -> float | None:
    """None if there never was a car ahead."""
    return float(gaps.min()) if np.isfinite(gaps.min()) else None


def _stable_fraction(norms: Array) -> float:
    return float(np.mean((norms[1:] <= norms[:-1]).all(axis=0)))


def _ratios(norms: Array) -> list[float | None]:
    return _median_ratios(norms[1:], norms[:-1])


def _median_ratios(own: Array, ahead: Array) -> list[float | None]:
    """For each car, over the runs in which the one ahead moved."""
    moved = ahead > 0
    ratios = np.sort(np.divide(own, ahead, out=np.full_like(own, np.inf), where=moved))
    counts = moved.sum(axis=1).tolist()
    return [
        float(row[(count - 1) // 2] + row[count // 2]) / 2 if count else None
        for row, count in zip(ratios, counts, strict=True)
    ]


def _shares(sent: Array, delivered: Array) -> list[float | None]:
    return [float(it / of) if of else None for of, it in zip(sent, delivered, strict=True)]
