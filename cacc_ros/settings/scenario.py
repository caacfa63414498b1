"""A platoon and its drive: all settings together, and single cars' own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cacc_ros.errors import InputError
from cacc_ros.settings.declaration import (
    declarations,
    declared_as,
    plain,
    setting,
    unknown_key,
    updated,
    values,
)
from cacc_ros.settings.hardware import Drive, Sensing
from cacc_ros.settings.own_law import LawName
from cacc_ros.settings.sections import (
    LEADER_LAWS,
    Controller,
    Faults,
    Leader,
    Link,
    Plant,
    Sensors,
    Vehicle,
)
from cacc_ros.settings.timing import is_due, nearest_step
from cacc_ros.settings.tracks import Body, Errors, Steering, Track

_BEACON_BYTES, _STATE_BYTES = 64, 117  # the first without its commands


@dataclass(frozen=True)
class Scenario:
    """A platoon and its drive."""

    followers: int = setting(5, "Cars behind the leader", within=(1, 10_000))
    duration: float | None = setting(
        None,
        "Unset: the leader's profile, plus 15 s and two headways per follower",
        "s",
        within=(0.01, 1_000_000),
    )
    seed: int = setting(0, "Fixes all noise and loss", within=(0, 2**32 - 1))
    vehicle: Vehicle = Vehicle()
    plant: Plant = Plant()
    controller: Controller = Controller()
    sensors: Sensors = Sensors()
    link: Link = Link()
    leader: Leader = Leader()
    faults: Faults = Faults()
    sensing: Sensing = Sensing()
    drive: Drive = Drive()
    body: Body = Body()
    steering: Steering = Steering()
    track: Track = Track()
    errors: Errors = Errors()
    # Single cars' own values: (car, key, value), from keys such as cars.3.vehicle.lag.
    cars: tuple[tuple[int, str, Any], ...] = ()

    def __hash__(self) -> int:
        # Every car looks its design up by this, and hashing all settings would be slow.
        return hash((self.vehicle.lag, self.controller.headway, self.link.loss))

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with these dotted keys checked and set."""
        own = {(car, key): value for car, key, value in self.cars}
        for full_key, value in changes.items():
            if full_key.split(".")[0] == "cars":
                car, key = _split_car_key(full_key)
                declared = declarations(self)[declared_as(key)]
                own[car, key] = None if value is None else declared.check(full_key, value)
        common = {key: value for key, value in changes.items() if key.split(".")[0] != "cars"}
        cars = tuple((*place, own[place]) for place in sorted(own) if own[place] is not None)
        return replace(updated(self, common), cars=cars)

    def flat(self) -> dict[str, Any]:
        """Every value by its dotted key, such that `changed` restores this scenario."""
        return values(self) | {f"cars.{car}.{key}": plain(it) for car, key, it in self.cars}

    def car(self, index: int) -> "Scenario":
        """The scenario as one car sees it, with its own values and its law's spacing in place."""
        if not self.cars and self.controller.type not in LEADER_LAWS:
            return self
        return self._by_car.get(index, self._by_car[None])

    @cached_property
    def _by_car(self) -> "dict[int | None, Scenario]":
        own: dict[int | None, dict[str, Any]] = {None: {}}
        for car, key, value in self.cars:
            own.setdefault(car, {})[key] = value
        shared = replace(self, cars=())
        return {car: _spaced(updated(shared, changes)) for car, changes in own.items()}

    @cached_property
    def tells_states(self) -> bool:
        """Whether cars send their states, since some law may listen to the leader."""
        laws = [self.controller.type, *(it for _, key, it in self.cars if key == "controller.type")]
        return any(it in LEADER_LAWS or isinstance(it, LawName) for it in laws)

    @property
    def needs_distances(self) -> bool:
        """Whether the loss on some link depends on how long it is."""
        models = [self.link.model, *(it for _, key, it in self.cars if key == "link.model")]
        return any(it != "none" for it in models)

    @property
    def beacon_bytes(self) -> int:
        """What the messages of one beacon take."""
        state = _STATE_BYTES if self.controller.type in LEADER_LAWS else 0
        return self.link.bytes or _BEACON_BYTES + 8 * self.link.history + state

    def at_headway(self, headway: float) -> "Scenario":
        """A copy with another headway, which is not checked."""
        return replace(self, controller=replace(self.controller, headway=headway))

    @cached_property
    def dt(self) -> float:
        """The control step, in s."""
        return 1 / self.controller.rate

    @property
    def traces(self) -> dict[str, Path]:
        """The files that it names, by their keys."""
        files = {"leader.file": self.leader.file, "link.file": self.link.file}
        files |= {"track.map": self.track.map, "track.line": self.track.line}
        files |= {f"cars.{car}.{key}": it for car, key, it in self.cars if key == "link.file"}
        return {key: path for key, path in files.items() if path}

    @property
    def own_laws(self) -> dict[str, LawName]:
        """The user's own laws that it names, by their keys."""
        laws = {f"cars.{car}.{key}": it for car, key, it in self.cars}
        laws["controller.type"] = self.controller.type
        return {key: it for key, it in laws.items() if isinstance(it, LawName)}

    @property
    def on_trail(self) -> bool:
        """Whether cars track the one ahead in a plane, and tell the one behind how they move."""
        return self.sensing.source == "trail"

    @property
    def learns(self) -> bool:
        """Whether the car learns how it differs from its model."""
        return self.controller.type == "predictive" and self.controller.learns

    @property
    def nose(self) -> float:
        """From the rear axle to the front bumper, in m."""
        return self.vehicle.length - self.body.overhang

    @property
    def true_lag(self) -> float:
        """That of the simulated car, in s."""
        return self.plant.lag or self.vehicle.lag

    @property
    def true_delay(self) -> float:
        """That of the simulated car, in s."""
        return self.vehicle.delay if self.plant.delay is None else self.plant.delay

    @cached_property
    def link_steps(self) -> int:
        """The link's delay. All cars act at once, so none hears of a command in its own step."""
        return max(1, self.steps(self.link.delay))

    def steps(self, seconds: float) -> int:
        """The nearest whole number of control steps."""
        return nearest_step(seconds * self.controller.rate)

    def due(self, rate: float, step: int) -> bool:
        """Whether something that happens `rate` times a second happens in this control step."""
        return is_due(rate / self.controller.rate, step)


def _spaced(car: Scenario) -> Scenario:
    it = car.controller
    if it.type not in LEADER_LAWS:
        return car
    headway = it.consensus_headway if it.type == "consensus" else 0.0
    spaced = replace(it, headway=headway, standstill=it.spacing or LEADER_LAWS[it.type])
    return replace(car, controller=spaced)


def straightened(scenario: Scenario) -> Scenario:
    """The same cars on a straight road, where they need not track or steer."""
    if not scenario.on_trail:
        return scenario
    own = {f"cars.{car}.steering.enabled": None for car, _, _ in scenario.cars}
    shared = {"sensing.source": "scan", "steering.enabled": False}
    return replace(scenario.changed(own | shared), track=Track())


# What one car may have to itself. The rest is shared, since it sets the timing of the platoon.
CAR_KEYS = tuple(
    key
    for key in declarations(Scenario)
    if key.startswith(("vehicle.", "plant.", "controller.", "faults.", "sensing.", "drive."))
    != (key in ("controller.rate", "sensing.source", "drive.output"))
    or key.startswith(("body.", "steering.", "errors.", "link."))
    or key.endswith(("_noise", "_bias"))
)


def _split_car_key(full_key: str) -> tuple[int, str]:
    car, _, key = full_key.removeprefix("cars").lstrip(".").partition(".")
    if not (car.isdecimal() and len(car) < 6 and key):
        raise InputError(f"{full_key} must name a car and a setting, as cars.3.vehicle.lag does")
    if declared_as(key) not in CAR_KEYS or key.endswith(">"):
        if key in declarations(Scenario).keys() - CAR_KEYS:
            raise InputError(f"{full_key}: {key} is the same for every car")
        raise InputError(f"cars.{car}: {unknown_key(key, CAR_KEYS)}")
    return int(car), key
