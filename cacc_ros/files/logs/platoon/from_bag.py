"""The cars in a bag: one for each odometry."""

import re

import numpy as np

from cacc_ros.errors import Fact, InputError, Remark
from cacc_ros.files.logs.bag import ODOMETRY, RADAR, THROTTLE, Bag, Signal, beside
from cacc_ros.files.logs.platoon.cars import Car, Found, Gap, Samples
from cacc_ros.files.tables.table import Reading, listed

_CLOCKS_AGREE = 0.5  # s


def cars_in_bag(bag: Bag, reading: Reading, alone: str | None) -> Found:
    """It may be of one car only if that has a name, `alone`."""
    odometries = _odometry_topics(bag, reading, 1 if alone else 2)
    radars, throttles = set(bag.topics(RADAR)), set(bag.topics(THROTTLE))
    beside_each = [beside(it, name) for it in odometries for name in ("radar", "throttle")]
    signals = bag.signals([*odometries, *(it for it in beside_each if it in radars | throttles)])

    # Each car stamps by its own clock. Where they disagree, that of the recorder joins them.
    shifts = np.array([signals[it].lateness - signals[odometries[0]].lateness for it in odometries])
    found = Found(f"bag {bag.path}", bag.origin, [], [], [], [], "speed" in reading.columns, {})
    if abs(shifts).max() > _CLOCKS_AGREE:
        apart = f"the cars' clocks differ by up to {np.ptp(shifts):.3g} s"
        found.remarks.append(
            Remark(f"in the bag {bag.path}, {apart}, and are set by the recorder's", True)
        )
    else:
        shifts *= 0
    for topic, shift in zip(odometries, shifts.tolist(), strict=True):
        speed, warnings = bag.speeds(topic, signals[topic], reading)
        name, path = alone if alone and len(odometries) == 1 else topic, bag.paths[topic]
        gap, command = (signals.get(beside(topic, it)) for it in ("radar", "throttle"))
        commands = _shifted(command, shift) if command else None
        found.cars.append(
            Car(name, _shifted(speed, shift), None, commands, (path[0] + shift, path[1]))
        )
        found.facts.append(Fact("speed", topic, "m/s"))
        found.facts.extend([Fact("command", beside(topic, "throttle"), "m/s²")] if command else [])
        if gap:
            fact = Fact("gap", beside(topic, "radar"), "m")
            found.gaps.append(Gap(fact, _shifted(gap, shift), True, name))
        found.remarks.extend(warnings)
    counts = {
        it: (bag.counts.get(beside(it, "v2v/out")), bag.counts.get(beside(it, "v2v/in")))
        for it in odometries
    }
    return found._replace(beacons=counts)


def _odometry_topics(bag: Bag, reading: Reading, fewest: int) -> list[str]:
    there = bag.topics(ODOMETRY)
    if {role for role, it in reading.columns.items() if it} - {"speed"}:
        raise InputError(f"in the bag {bag.path}, --column can name only the topics of speed")
    if chosen := reading.columns.get("speed"):
        topics = [it.strip() for it in chosen.split(",")]
    else:
        ours = [it for it in there if re.fullmatch(r"/vehicle_\d+/odom", it)]
        topics = ours or [it for it in there if it.endswith("/odom")]
    if len(topics) < fewest or not set(topics) <= set(there):
        raise InputError(
            f"a platoon needs the odometry of two cars or more, and the bag {bag.path} has "
            f"{listed(there) or 'none'}; --column speed=TOPIC,TOPIC lists them, the leader first"
        )
    return topics


def _shifted(signal: Signal, shift: float) -> Samples:
    return signal.times + shift, signal.values
