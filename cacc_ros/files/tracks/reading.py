"""From a scenario's map and line to a circuit that its platoon can drive."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from cacc_ros.arrays import Points
from cacc_ros.control.steering.lap import Lap, curvatures, plan_lap, platoon_length
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.text import read_bytes
from cacc_ros.files.tracks.cropping import around
from cacc_ros.files.tracks.curves import directions, evenly, place, steps
from cacc_ros.files.tracks.finding import Car, find_lap
from cacc_ros.files.tracks.lines import read_line
from cacc_ros.files.tracks.maps import MapFile, read_map
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import Vehicle
from cacc_ros.settings.tracks import Body, Steering
from cacc_ros.sim.track.circuit import Circuit, outline
from cacc_ros.sim.track.walls import Walls

_Cars = tuple[tuple[Scenario, int], ...]  # each kind, and the first of that kind
_walls = lru_cache(2)(MapFile.walls)


def read_track(scenario: Scenario) -> tuple[Circuit, list[Remark]]:
    """That of `track.map` and `track.line`, of which one must be set, or else `InputError`."""
    track = scenario.track
    kinds = {_shape(scenario.car(index)): index for index in range(scenario.followers, -1, -1)}
    points, walls, remarks = _course(
        read_map(track.map) if track.map else None,
        (track.line, read_bytes(track.line, "line")) if track.line else None,
        tuple(kinds.items()),
        scenario.vehicle.length,
    )
    lap = plan_lap(points, scenario)
    _check_length(lap, scenario)
    return Circuit(lap, walls), list(remarks)


def _shape(car: Scenario) -> Scenario:
    """Only what decides where it can drive."""
    steering = Steering(wheelbase=car.steering.wheelbase, max_angle=car.steering.max_angle)
    body = Body(width=car.body.width, overhang=car.body.overhang)
    return Scenario(vehicle=Vehicle(length=car.vehicle.length), body=body, steering=steering)


@lru_cache(16)
def _course(
    drawn: MapFile | None, line: tuple[Path, bytes] | None, cars: _Cars, length: float
) -> tuple[Points, Walls | None, list[Remark]]:
    """The files' contents are among the arguments, so that a changed one is read again."""
    spacing, walls = max(length / 8, 0.03), _walls(drawn) if drawn else None
    if line:
        points, remarks = read_line(line[0], spacing, length)
        if problem := _problem(points, walls, cars):
            advice = ". Without track.line, a lap is sought on the map" * bool(walls)
            raise InputError(f"line {line[0]} {problem}{advice}")
    else:
        assert drawn and walls
        points, remarks = _found(drawn.path, walls, cars, spacing)
    return points, around(walls, points) if walls else None, remarks


def _found(path: Path, walls: Walls, cars: _Cars, spacing: float) -> tuple[Points, list[Remark]]:
    try:
        points = find_lap(walls, Car.suiting([car for car, _ in cars]), spacing)
        if problem := _problem(points, walls, cars):
            raise InputError(f"the best way round {problem}")
    except InputError as error:
        raise InputError(f"no lap is found on map {path}: {error}. Set track.line") from None
    found = (
        f"map {path}: found a lap of {steps(points).sum():.1f} m, anticlockwise from "
        f"{place(points[0])}, whose tightest bend has a radius of "
        f"{1 / abs(curvatures(points)).max():.2f} m"
    )
    return points, [Remark(found)]


def _problem(points: Points, walls: Walls | None, cars: _Cars) -> str:
    bends = abs(curvatures(points))
    for car, index in cars:
        who = f"car {index}" if len(cars) > 1 else "a car"
        if bends.max() > (tightest := car.steering.tightest(car.body)):
            return (
                f"is too tight at {place(points[bends.argmax()])}: its radius is "
                f"{1 / bends.max():.2f} m, and {who} needs {1 / tightest:.2f} m"
            )
        if walls and (through := walls.cover(points)).all():
            return "lies wholly off the map's free space; check its unit, and the map's origin"
        if walls and through.any():
            return f"goes through a wall or unknown cells at {place(points[through.argmax()])}"
        if walls and (spot := _contact(points, walls, car)) is not None:
            return f"is too near a wall at {place(spot)}: {who} on it would touch"
    return ""


def _contact(points: Points, walls: Walls, car: Scenario) -> complex | None:
    """The first place of the rear axle at which the outline is in a wall."""
    fine = min(walls.resolution, car.body.width) / 2
    places = evenly(points, min(fine, steps(points)[0]))
    ahead, touching = directions(places), np.zeros(len(places), bool)
    for spot in outline(car, fine):
        touching |= walls.cover(places + ahead * spot)
    return complex(places[touching.argmax()]) if touching.any() else None


def _check_length(lap: Lap, scenario: Scenario) -> None:
    """The leader must not catch up with the tail."""
    leader, given = scenario.car(0), scenario.leader
    top = math.inf if given.file else max(given.speed, given.initial_speed)
    speed = min(top, float(lap.speeds.max()))
    needed = platoon_length(scenario, speed) + leader.vehicle.length + leader.controller.standstill
    if lap.length < needed:
        raise InputError(
            f"the lap of {lap.length:.1f} m is too short for {scenario.followers + 1} cars, which "
            f"take {needed:.1f} m at {speed:.2g} m/s; use fewer followers or a lower leader.speed"
        )
