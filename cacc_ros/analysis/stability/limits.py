"""One follower's response, its smallest string-stable headway, and its margins."""

from collections.abc import Callable, Sequence
from functools import partial

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.exact_loop import is_stable, why_not_exact
from cacc_ros.analysis.stability.probe import Probe
from cacc_ros.analysis.stability.response import Response, exact_response
from cacc_ros.analysis.stability.search import Point, Search, run_searches, stretched
from cacc_ros.control.design.schedule import GRID
from cacc_ros.control.review import check_design
from cacc_ros.errors import InputError
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment

HEADWAY = "controller.headway"
_BOUNDS = {key: it.within for key, it in declarations(Scenario).items()}
# Rounds of each search, and the points tried in each for the headway and for a margin.
_EXACT, _MEASURED = (7, 3, 2), (3, 6, 3)
_FINAL_TWINS = 4  # times those of a search

Ranges = dict[str, list[float] | None]


class Stability:
    """Exact where `reason` is None, and otherwise measured with so many `twins`.

    `progress` is called `stages` times in all.
    """

    def __init__(
        self, experiment: Experiment, twins: int, crew: Crew, progress: Callable[[], object]
    ) -> None:
        self._scenario = scenario = experiment.scenario
        self.reason = why_not_exact(scenario)
        self._probe = Probe(experiment, crew) if self.reason else None
        link = scenario.link
        random = link.file or link.jitter or 0 < link.loss < 1
        self._twins = twins if random and scenario.controller.type not in ("acc", "dcacc") else 2
        self._rounds, self._headways, self._margins = _MEASURED if self.reason else _EXACT
        self._progress, self.stages = progress, 2 * self._rounds + 1

    def responses(self) -> list[Response]:
        """Behind the leader, and then behind a follower if that differs."""
        (responses,) = self._respond([self._scenario], _FINAL_TWINS * self._twins)
        self._progress()
        return responses

    def string_limits(self, string_stable: bool) -> tuple[float | None, Ranges]:
        """The smallest headway, and the plants for which the scenario's own is string stable."""
        low, high = _BOUNDS[HEADWAY]
        # It starts just outside the bounds, so that the lowest headway is tried as well.
        path = stretched(0.999 * low, high)
        headway = Search(HEADWAY, lambda it: max(path(it), low), False, self._headways)
        margins = self._margin_searches() if string_stable else []
        run_searches([headway, *margins], self._string_stable, self._rounds, self._progress)
        return headway.first_other, _ranges(margins)

    def loop_limits(self, stable: bool) -> Ranges:
        """The plants for which the follower's own loop is stable."""
        margins = self._margin_searches() if stable else []
        run_searches(margins, self._stable, self._rounds, self._progress)
        return _ranges(margins)

    def _margin_searches(self) -> list[Search]:
        scenario = self._scenario

        def delay_path(end: float, place: float) -> float:
            seconds = scenario.true_delay + (end - scenario.true_delay) * place ** (1 + (end > 0))
            return min(round(scenario.steps(seconds) * scenario.dt, 9), _BOUNDS["plant.delay"][1])

        paths: dict[str, Callable[[float], Callable[[float], float]]] = {
            "plant.lag": partial(stretched, scenario.true_lag),
            "plant.delay": lambda end: partial(delay_path, end),
            "plant.gain": partial(stretched, scenario.plant.gain),
        }
        return [
            Search(key, path(end), True, self._margins)
            for key, path in paths.items()
            for end in _BOUNDS[key]
        ]

    def _string_stable(self, points: list[Point]) -> list[bool]:
        variants = {point: it for point in points if (it := self._variant(point))}
        responses = self._respond(list(variants.values()), self._twins)
        passed = (all(it.string_stable for it in each) for each in responses)
        outcomes = dict(zip(variants, passed, strict=True))
        return [outcomes.get(point, False) for point in points]

    def _stable(self, points: list[Point]) -> list[bool]:
        variants = [self._scenario.changed(dict([point])) for point in points]
        if self._probe:
            return [first.stable for first, *_ in self._probe.measure(variants, 1)]
        return [is_stable(it) for it in variants]

    def _respond(self, variants: Sequence[Scenario], twins: int) -> list[list[Response]]:
        if self._probe:
            return self._probe.measure(variants, twins)
        return [[exact_response(it)] for it in variants]

    def _variant(self, point: Point) -> Scenario | None:
        """None if no controller can be designed for it."""
        variant = self._scenario.changed(dict([point]))
        # The probe's follower interpolates between the designs on either side.
        around = (1 / GRID, GRID) if self._probe and point[0] == HEADWAY else (1,)
        try:
            for factor in around:
                check_design(variant.at_headway(variant.controller.headway * factor))
        except InputError:
            return None
        return variant


def _ranges(searches: Sequence[Search]) -> Ranges:
    return {
        name: [it.last for it in searches if it.key == f"plant.{name}"] or None
        for name in ("lag", "delay", "gain")
    }
