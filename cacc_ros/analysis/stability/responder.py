"""The responses of groups of cars: by formula where there is one, and otherwise measured."""

from collections.abc import Sequence

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.stability.exact_loop import is_stable, why_not_exact
from cacc_ros.analysis.stability.groups import Group
from cacc_ros.analysis.stability.probe import Probe
from cacc_ros.analysis.stability.response import Response, exact_response
from cacc_ros.control.review import check_design
from cacc_ros.errors import InputError
from cacc_ros.sim.experiment import Experiment

_FEWEST_TWINS = 4
_MOST_TWINS = 4  # times the runs that were asked for

# By their places in a group.
Responses = dict[int, Response]


def why_measured(groups: Sequence[Group]) -> str | None:
    """None if all have a formula."""
    pairs = ((it.scenario, place) for it in groups for place in it.places)
    reasons = (why_not_exact(it.car(place), it.car(place - 1)) for it, place in pairs)
    return next(filter(None, reasons), None)


class Responder:
    """For cars of this `experiment`. A measurement takes more twins with more `runs`."""

    def __init__(self, experiment: Experiment, runs: int, crew: Crew) -> None:
        self._probe, self._most = Probe(experiment, crew), _MOST_TWINS * runs
        self._fewest = min(_FEWEST_TWINS, runs + runs % 2)

    def respond(self, groups: Sequence[Group], finely: bool = False) -> list[Responses]:
        """Unless `finely`, a measurement ends as soon as it is sure of string stability."""
        measured = [it for it in groups if why_measured([it])]
        fewest = self._most if finely else self._fewest
        found = iter(self._probe.measure(measured, fewest, self._most))
        return [
            dict(enumerate(next(found), 1)) if why_measured([it]) else _exact(it) for it in groups
        ]

    def string_stable(self, platoons: Sequence[Sequence[Group]]) -> list[bool]:
        """For each, whether that is sure. It is not if a controller cannot be designed."""
        possible = [can_be_designed(it) for it in platoons]
        groups = [it for each, can in zip(platoons, possible, strict=True) if can for it in each]
        passed = iter([passes(*it) for it in zip(groups, self.respond(groups), strict=True)])
        return [
            can and sum(next(passed) for _ in each) == len(each)
            for each, can in zip(platoons, possible, strict=True)
        ]

    def stable(self, groups: Sequence[Group]) -> list[bool]:
        """For each, whether its first follower's own loop is."""
        if why_measured(groups):
            return [first.stable for first, *_ in self._probe.measure(groups, 1, 1)]
        return [is_stable(it.scenario.car(1)) for it in groups]


def passes(group: Group, responses: Responses) -> bool:
    """Whether all that it stands for are string stable."""
    return all(responses[place].string_stable for place in group.places)


def can_be_designed(groups: Sequence[Group]) -> bool:
    """Whether there are gains for all their followers."""
    try:
        for scenario, _ in groups:
            for follower in range(1, scenario.followers + 1):
                check_design(scenario.car(follower))
    except InputError:
        return False
    return True


def _exact(group: Group) -> Responses:
    car = group.scenario.car
    return {place: exact_response(car(place), car(place - 1)) for place in group.places}
