"""The smallest string-stable headway, and the margins of the cars' lag, delay and gain."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cacc_ros.analysis.stability.groups import HEADWAY, Group, groups_of
from cacc_ros.analysis.stability.responder import Responder, why_measured
from cacc_ros.analysis.stability.search import Point, Search, run_searches, stretched
from cacc_ros.settings.declaration import declarations
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment

BOUNDS = {key: it.within for key, it in declarations(Scenario).items()}
# The points that a search tries in each of its rounds.
_EXACT_HEADWAY, _MEASURED_HEADWAY = (3,) * 7, (6, *(1,) * 8)
_EXACT_MARGIN, _MEASURED_MARGIN = (2,) * 7, (3,) * 3

Ranges = dict[str, list[float] | None]
Progress = Callable[[float], object]  # is given each share of the work that is done


def smallest_headway(
    responder: Responder,
    groups: Sequence[Group],
    progress: Progress = lambda share: None,
    above: float | None = None,
) -> float | None:
    """The first at which all are sure to be string stable, `above` one at which they are not."""
    low, high = BOUNDS[HEADWAY]
    # It starts just outside the bounds, so that the lowest headway is tried as well.
    path = stretched(above or 0.999 * low, high)
    rounds = _MEASURED_HEADWAY if why_measured(groups) else _EXACT_HEADWAY
    search = Search(HEADWAY, lambda it: max(path(it), low), False, rounds)
    run_searches([search], partial(_string_stable, responder, groups), progress)
    return search.first_other


def string_margins(responder: Responder, experiment: Experiment, progress: Progress) -> Ranges:
    """The plants for which cars with the shared settings stay string stable."""
    groups = groups_of(experiment._replace(scenario=replace(experiment.scenario, cars=())))
    return _margins(groups, partial(_string_stable, responder, groups), progress)


def loop_margins(responder: Responder, experiment: Experiment, progress: Progress) -> Ranges:
    """Those for which such a follower's own loop stays stable."""
    group = Group(replace(experiment.scenario, cars=(), followers=1), {1: [1]})

    def stable(points: list[Point]) -> list[bool]:
        return responder.stable([group.changed(dict([it])) for it in points])

    return _margins([group], stable, progress)


def no_margins() -> Ranges:
    """Of cars that fail as they are."""
    return dict.fromkeys(("lag", "delay", "gain"))


def _string_stable(
    responder: Responder, groups: Sequence[Group], points: list[Point]
) -> list[bool]:
    return responder.string_stable(
        [[it.changed(dict([point])) for it in groups] for point in points]
    )


def _margins(
    groups: Sequence[Group], judge: Callable[[list[Point]], list[bool]], progress: Progress
) -> Ranges:
    scenario = groups[0].scenario
    if not judge([("plant.gain", scenario.plant.gain)])[0]:
        return no_margins()

    def delay_path(end: float, place: float) -> float:
        seconds = scenario.true_delay + (end - scenario.true_delay) * place ** (1 + (end > 0))
        return min(round(scenario.steps(seconds) * scenario.dt, 9), BOUNDS["plant.delay"][1])

    paths: dict[str, Callable[[float], Callable[[float], float]]] = {
        "plant.lag": partial(stretched, scenario.true_lag),
        "plant.delay": lambda end: partial(delay_path, end),
        "plant.gain": partial(stretched, scenario.plant.gain),
    }
    rounds = _MEASURED_MARGIN if why_measured(groups) else _EXACT_MARGIN
    searches = [
        Search(key, path(end), True, rounds) for key, path in paths.items() for end in BOUNDS[key]
    ]
    run_searches(searches, judge, progress)
    return {
        name: [it.last for it in searches if it.key == f"plant.{name}"] for name in no_margins()
    }
