"""String stability when each car's lag, delay and gain may be off by some share."""

from collections.abc import Sequence
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from cacc_ros.analysis.chance import kinds_of_car
from cacc_ros.analysis.stability.groups import HEADWAY, Group
from cacc_ros.analysis.stability.limits import BOUNDS, Progress, smallest_headway
from cacc_ros.analysis.stability.responder import Responder, Responses, can_be_designed, passes
from cacc_ros.analysis.stability.response import Response
from cacc_ros.control.estimation.learner import GAIN_MATTERS
from cacc_ros.errors import InputError
from cacc_ros.settings.scenario import Scenario

_MOST = 0.9
_BATCH = 4  # corners that are tried together


class Worst(NamedTuple):
    """A group that has been tried, and its worst follower."""

    group: Group
    responses: Responses

    @property
    def place(self) -> int:
        """Its place in the group."""
        return max(self.group.places, key=lambda it: self.responses[it].badness)

    @property
    def response(self) -> Response:
        """That follower's."""
        return self.responses[self.place]

    def combination(self) -> dict[str, Any]:
        """The follower's number, its true values, and those of the car ahead."""
        ahead, own = (_true(self.group.scenario.car(it)) for it in (self.place - 1, self.place))
        return {"follower": self.group.places[self.place][0], "ahead": ahead, "own": own}


def check_tolerance(tolerance: float | None) -> None:
    """Raise `InputError` unless it is a share, or None."""
    is_number = isinstance(tolerance, Real) and not isinstance(tolerance, bool)
    if tolerance is not None and not (is_number and 0 <= tolerance <= _MOST):
        raise InputError(f"tolerance must be from 0 to {_MOST}, not {tolerance!r}; 30% is 0.3")


def robust_headway(
    responder: Responder,
    groups: Sequence[Group],
    tolerance: float,
    exact: float,
    progress: Progress,
) -> tuple[float | None, Worst | None]:
    """The smallest at which all corners are string stable, from that of the `exact` cars on."""
    waiting, headway = corners(groups, tolerance), exact
    share, closest, deciding = 1 / max(len(waiting), 1), None, None
    while waiting:
        batch = [it.changed({HEADWAY: headway}) for it in waiting[:_BATCH]]
        tried = [*map(Worst, batch, responder.respond(batch))]
        closest = max(filter(None, [closest, *tried]), key=lambda it: it.response.badness)
        failed = sorted((it for it in tried if not passes(*it)), key=lambda it: it.response.badness)
        waiting[:_BATCH] = [it.group for it in failed[:-1]]
        progress(share * (len(batch) - len(failed[:-1])))
        if failed:
            deciding = failed[-1]
            longer = smallest_headway(responder, [deciding.group], above=headway)
            if not longer or not can_be_designed([it.changed({HEADWAY: longer}) for it in groups]):
                return None, deciding
            headway = longer
    return headway, deciding or closest


def worst_case(responder: Responder, groups: Sequence[Group], tolerance: float) -> Worst:
    """Of the cars as they are and of all corners, as far as the first that fails."""
    tried = [*map(Worst, groups, responder.respond(groups))]
    waiting = corners(groups, tolerance)
    while waiting and all(passes(*it) for it in tried):
        batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
        tried += map(Worst, batch, responder.respond(batch))
    return max(tried, key=lambda it: it.response.badness)


def corners(groups: Sequence[Group], tolerance: float) -> list[Group]:
    """Every other car has one set of extremes, and those between have another."""
    # A strong, quick car ahead of a weak, slow one comes first, as it is mostly the worst.
    extremes = [(lag, delay, -gain) for gain, delay, lag in product((-1, 1), repeat=3)]
    pairs = list(product(tolerance * np.array(extremes), tolerance * np.array(extremes[::-1])))
    if any(car.learns for it in groups for car in kinds_of_car(it.scenario)):
        unlearnt = np.array([0, 0, min(tolerance, GAIN_MATTERS)])  # too small an error to correct
        pairs += [(unlearnt, -unlearnt), (-unlearnt, unlearnt)]
    found = []
    for pair, group in product(pairs if tolerance else (), groups):
        changes = {}
        for place in range(group.scenario.followers + 1):
            true = _true(group.scenario.car(place))
            for (name, value), share in zip(true.items(), pair[place % 2].tolist(), strict=True):
                low, high = BOUNDS[f"plant.{name}"]
                off = round(value * (1 + share), 9)
                changes[f"cars.{place}.plant.{name}"] = min(max(off, low), high)
        found.append(group._replace(scenario=group.scenario.changed(changes)))
    return list({it.scenario: it for it in found}.values())  # with no delay, half are alike


def _true(car: Scenario) -> dict[str, float]:
    return {"lag": car.true_lag, "delay": car.true_delay, "gain": car.plant.gain}
