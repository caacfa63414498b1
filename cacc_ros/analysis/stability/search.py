"""Where along a setting a scenario stops being stable, or starts to be.

Several searches advance together, so that the runs of a round can share the cores.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

Point = tuple[str, float]  # a setting and its value


@dataclass
class Search:
    """Looks for the first value of `key` with another outcome than `holds`.

    `path` gives the values, from 0 at the start to 1 at the end.
    """

    key: str
    path: Callable[[float], float]
    holds: bool
    rounds: Sequence[int]  # how many points are tried in each
    _before: float = 0.0
    _after: float | None = None
    _round: int = 0

    @property
    def last(self) -> float:
        """The furthest value that is known to have the outcome `holds`."""
        return self.path(self._before)

    @property
    def first_other(self) -> float | None:
        """The nearest that is known not to, if there is one."""
        return None if self._after is None else self.path(self._after)

    def wanted(self) -> dict[float, Point]:
        """What to try next, by its place on the path."""
        if self._round >= len(self.rounds) or (self._round and self._after is None):
            return {}
        if self._after is None:
            places = np.linspace(0, 1, self.rounds[0] + 1)[1:]
        else:
            places = np.linspace(self._before, self._after, self.rounds[self._round] + 2)[1:-1]
        return {it: (self.key, self.path(it)) for it in places.tolist()}

    def narrow(self, outcomes: Mapping[Point, bool]) -> None:
        """Take the outcomes of what was `wanted`."""
        for place, point in self.wanted().items():
            if outcomes[point] != self.holds:
                self._after = place
                break
            self._before = place
        self._round += 1


def run_searches(
    searches: Sequence[Search],
    judge: Callable[[list[Point]], Sequence[bool]],
    progress: Callable[[float], object],
) -> None:
    """Advance all `searches`. No point is judged twice. `progress` gets each share done."""
    outcomes: dict[Point, bool] = {}
    rounds = max(len(it.rounds) for it in searches)
    for _ in range(rounds):
        wanted = dict.fromkeys(point for it in searches for point in it.wanted().values())
        new = [point for point in wanted if point not in outcomes]
        outcomes.update(zip(new, judge(new), strict=True))
        for search in searches:
            search.narrow(outcomes)
        progress(1 / rounds)


def stretched(start: float, end: float) -> Callable[[float], float]:
    """A path in equal ratios."""
    return lambda place: float(f"{start * (end / start) ** place:.6g}")
