"""The few cars that decide a follower's response, as a platoon of their own."""

from dataclasses import replace
from typing import Any, NamedTuple

from cacc_ros.settings.scenario import Scenario, straightened
from cacc_ros.settings.sections import Faults
from cacc_ros.sim.experiment import Experiment

HEADWAY = "controller.headway"
MOST_PLACES = 16
# What is not the control law's answer to small signals.
_EVENTS: dict[str, Any] = dict.fromkeys(
    ["link.outages", "plant.away", "plant.initial_speed", "plant.initial_gap"]
) | {f"faults.{key}": it for key, it in vars(Faults()).items() if key != "beacon_gain"}
_SUPERVISOR: dict[str, Any] = {"controller.cruise_speed": None, "sensors.radar_range": 10_000} | {
    f"controller.{key}": 0
    for key in ("fallback_headway", "comfort_accel", "comfort_decel", "comfort_jerk", "creep_speed")
}


def without_events(scenario: Scenario) -> Scenario:
    """With no fault, outage or manoeuvre."""
    return _for_all(scenario, _EVENTS)


def small_signals(experiment: Experiment) -> Experiment:
    """On a straight road, with no events, and with no limit but the cars' own."""
    changes = _EVENTS | _SUPERVISOR | {"leader.manual": False}
    return experiment._replace(
        scenario=_for_all(straightened(experiment.scenario), changes), track=None
    )


class Group(NamedTuple):
    """A few cars. Each of its `places` stands for those followers of the whole platoon."""

    scenario: Scenario
    places: dict[int, list[int]]

    def changed(self, changes: dict[str, Any]) -> "Group":
        """With these values in every car, also in one that has its own."""
        return self._replace(scenario=_for_all(self.scenario, changes))


def groups_of(experiment: Experiment) -> list[Group]:
    """No two are alike. The first begins with the leader."""
    scenario = experiment.scenario
    if experiment.hears_leader:  # each place then has a response of its own
        last = min(scenario.followers, MOST_PLACES)
        each = {it: [it] for it in range(1, last)} | {last: [*range(last, scenario.followers + 1)]}
        kept = tuple(it for it in scenario.cars if it[0] <= last)
        return [Group(replace(scenario, followers=last, cars=kept), each)]
    own: dict[int, tuple[tuple[str, Any], ...]] = {}
    for car, key, value in scenario.cars:
        own[car] = (*own.get(car, ()), (key, value))

    def members(follower: int) -> tuple[tuple[tuple[str, Any], ...], ...]:
        pair = own.get(follower - 1, ()), own.get(follower, ())
        # A follower that sends a forecast is another predecessor than a leader is.
        if follower == 1 or scenario.car(follower - 1).controller.type != "predictive":
            return pair
        return own.get(0, ()) if follower == 2 else (), *pair

    places: dict[Any, dict[int, list[int]]] = {}
    for follower in range(1, scenario.followers + 1):
        cars = members(follower)
        whole = members(2) if follower == 1 and len(members(2)) == 3 else cars
        places.setdefault(whole, {}).setdefault(len(cars) - 1, []).append(follower)
    return [Group(_platoon(scenario, cars), its) for cars, its in places.items()]


def _platoon(scenario: Scenario, cars: tuple[tuple[tuple[str, Any], ...], ...]) -> Scenario:
    own = tuple((place, *it) for place, car in enumerate(cars) for it in car)
    return replace(scenario, followers=len(cars) - 1, cars=own)


def _for_all(scenario: Scenario, changes: dict[str, Any]) -> Scenario:
    own = tuple(it for it in scenario.cars if it[1] not in changes)
    return replace(scenario, cars=own).changed(changes)
