"""Random stops with one fault each, for a property test and for benchmarks/faults.py."""

import random
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from cacc_ros.files.experiments import prepare
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.trajectories import joined

START = 6.0  # s, when the leader brakes
REACTION = 0.25  # s, of the yardstick


class Cars(NamedTuple):
    """What is drawn for one kind of car."""

    speeds: tuple
    headways: tuple
    link_rates: tuple
    sizes: dict  # of each sensor's wrong values


CARS = {
    "highway": Cars(
        (8, 35),
        (0.6, 1.5),
        (10, 10, 25, 100),
        {"range": 30, "range_rate": 8, "speed": 25, "accel": 6},
    ),
    "f1tenth": Cars((1, 4.5), (0.5, 1.2), (20, 50), {"range": 3, "speed": 3, "accel": 4}),
}
KINDS = ("offset", "scale", "value", "frozen", "blind")
OTHER_FAULTS = (
    *("none", "dead radar", "dead odometry", "dead imu", "dead link", "false beacons"),
    *("outliers", "dropouts", "weak brakes", "downhill"),
)


class Case(NamedTuple):
    """`changes` to the shipped scenario `cars`, which give its follower this `fault`."""

    cars: str
    fault: str
    changes: tuple

    def __str__(self):
        return " --set ".join([f"cacc simulate {self.cars}", *self.changes])


def faults(cars):
    return [*OTHER_FAULTS, *(f"{it} {kind}" for it in CARS[cars].sizes for kind in KINDS)]


def draw(cars, number):
    """Each kind of fault takes its turn."""
    rng, kind = random.Random(f"{cars} {number}"), CARS[cars]
    fault = faults(cars)[number % len(faults(cars))]
    most = load_scenario(cars).vehicle.max_decel
    speed, braking = rng.uniform(*kind.speeds), rng.uniform(0.15, 1) * most
    values = {
        "seed": number,
        "followers": 1,
        "duration": round(START + speed / min(braking, 0.4 * most) + 5),
        "controller.headway": rng.uniform(*kind.headways),
        "leader.profile": "ramp",
        "leader.initial_speed": speed,
        "leader.speed": rng.choice([0, 0, 0, rng.uniform(0, speed / 2)]),
        "leader.accel": braking,
        "leader.start": START,
        "link.rate": rng.choice(kind.link_rates),
        "link.loss": rng.uniform(0, 0.5),
        "link.delay": rng.choice([0.02, 0.04, 0.1]),
        **_spoil(fault, rng, kind.sizes),
    }
    rounded = {key: round(it, 3) if isinstance(it, float) else it for key, it in values.items()}
    return Case(cars, fault, tuple(f"{key}={it}" for key, it in rounded.items()))


def _spoil(fault, rng, sizes):
    begin = round(START + rng.choice([rng.uniform(-4, 0), rng.uniform(-0.5, 2)]), 2)
    end = round(begin + rng.choice([999, 999, rng.uniform(0.1, 3)]), 2)
    times, own = f"[[{begin},{end}]]", "cars.1.faults"
    if fault in OTHER_FAULTS:
        return {
            "none": {},
            "dead radar": {f"{own}.radar": times},
            "dead odometry": {f"{own}.odometry": times},
            "dead imu": {f"{own}.imu": times},
            "dead link": {"link.outages": times},
            "false beacons": {"cars.0.faults.beacon_gain": rng.uniform(-2, 2)},
            "outliers": {f"{own}.radar_outliers": rng.uniform(0, 0.2)},
            "dropouts": {f"{own}.radar_dropouts": rng.uniform(0, 0.5)},
            "weak brakes": {"cars.1.plant.gain": rng.uniform(0.55, 1)},
            "downhill": {"plant.slope": rng.uniform(-0.1, 0)},
        }[fault]
    sensor, kind = fault.split()
    size = sizes[sensor] * rng.random() ** 2
    value = {
        "offset": rng.choice([-1, 1]) * size,
        "scale": rng.choice([0, -1, 2 ** rng.uniform(-1, 1), 2 ** rng.uniform(-0.3, 0.3)]),
        "value": size if sensor in ("range", "speed") else rng.choice([-1, 1]) * size,
    }
    spoiled = {f"{own}.sensor": sensor, f"{own}.kind": kind, f"{own}.times": times}
    return spoiled | ({f"{own}.value": value[kind]} if kind in value else {})


def gaps(case):
    """The smallest gap, and the yardstick's, in standstill gaps."""
    scenario = load_scenario(case.cars, case.changes)
    run = joined(list(Platoon(prepare(scenario))))
    smallest = np.nanmin(run.gap[:, 1]), could_keep(scenario, run.time, run.speed[:, 0])
    return tuple(it / scenario.controller.standstill for it in smallest)


def could_keep(scenario, time, speed_ahead):
    """The smallest gap if the follower brakes fully, `REACTION` after the leader does."""
    car, dt = scenario.car(1), scenario.dt
    speed = scenario.leader.initial_speed
    brakes = car.plant.gain * car.vehicle.max_decel + 9.81 * car.plant.slope
    acting = -brakes * (time >= scenario.leader.start + REACTION + car.true_delay)
    kept = np.exp(-dt / car.true_lag)
    own = (speed + dt * np.cumsum(lfilter([0, 1 - kept], [1, -kept], acting))).clip(0)
    gap = car.controller.standstill + car.controller.headway * speed
    return gap + dt * np.cumsum(speed_ahead - own).min()
