"""What `cacc doctor` makes of the messages that it heard on a topic."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cacc_ros.adapters.imu import GRAVITY, forward_acceleration
from cacc_ros.adapters.lidar import gap_ahead
from cacc_ros.adapters.mounting import Sweep, find_mounting, sees_ahead
from cacc_ros.arrays import Array
from cacc_ros.nodes.car.sensing import beam_distance, scan_returns
from cacc_ros.settings.scenario import Scenario

_LAST = 5  # samples, whose median is the gap that is shown


class Finding(NamedTuple):
    """One thing about one topic. With no `remedy`, it is well."""

    topic: str
    observed: str
    remedy: str = ""


class Heard:
    """A topic's messages, and when each arrived on the wall clock."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.messages: list[Any] = []
        self.arrivals: list[float] = []

    def stamps(self) -> Array:
        """In s."""
        stamps = (it.header.stamp for it in self.messages)
        return np.array([it.sec + it.nanosec * 1e-9 for it in stamps])

    def age(self) -> float:
        """Of a typical message on arrival, by its stamp."""
        return float(np.median(self.arrivals - self.stamps()))

    def times(self) -> Array:
        """On this machine's clock, and free of its jitter if the messages have stamps."""
        stamps = self.stamps()
        return stamps + self.age() if stamps.all() else np.array(self.arrivals)


def of_rate(heard: Heard, scenario: Scenario, rate_key: str) -> Finding:
    """Whether it comes as often as the scenario says."""
    rate = (len(heard.arrivals) - 1) / (heard.arrivals[-1] - heard.arrivals[0])
    expected = min(scenario.flat()[rate_key], scenario.controller.rate)
    remedy = f"raise its rate to {expected:g} Hz, or set {rate_key}={rate:.0f}"
    slow = rate < 0.7 * expected
    return Finding(heard.topic, f"{'is slow, ' * slow}{rate:.0f} Hz", remedy * slow)


def of_age(heard: Heard, scenario: Scenario) -> Iterator[Finding]:
    """Whether it comes as promptly."""
    age = heard.age()
    if heard.stamps().any() and not -0.05 < age < scenario.sensors.delay + 0.1:
        remedy = f"set sensors.delay={age:.2f}"
        if not 0 < age < 1:
            remedy = "synchronise the clocks, or use_sim_time if it is simulated"
        yield Finding(heard.topic, f"is stamped {age:.3g} s before it arrives", remedy)


def of_odometry(heard: Heard, scenario: Scenario) -> Iterator[Finding]:
    """Whether it has the right sign, for a car that was rolled forward."""
    speed = float(np.mean([it.twist.twist.linear.x for it in heard.messages]))
    if not math.isfinite(speed):
        yield Finding(heard.topic, "has speeds that are not finite", "check its driver")
    elif abs(speed) < 0.02:
        yield Finding(heard.topic, "is at rest; roll the car forward to check its sign")
    elif (speed < 0) != scenario.sensing.odom_reversed:
        remedy = f"if it rolled forward, set sensing.odom_reversed={str(speed < 0).lower()}"
        yield Finding(heard.topic, "says that the car reverses", remedy)


def of_imu(heard: Heard, scenario: Scenario) -> Iterator[Finding]:
    """Whether it has the unit and the axis that the scenario says."""
    sensing, felt = scenario.sensing, [it.linear_acceleration for it in heard.messages]
    reading = np.mean([(it.x, it.y, it.z) for it in felt], axis=0).tolist()
    size = math.hypot(*reading)
    unit = "g" if 0.8 < size < 1.2 else "mps2" if size > 5 else sensing.imu_unit
    if unit != sensing.imu_unit:
        yield Finding(heard.topic, f"feels gravity as {size:.2f}", f"set sensing.imu_unit={unit}")
    elif sensing.imu_axis == "none":  # only its gyro is used
        return
    elif abs(forward_acceleration(reading, (0, 0, 0, 0), sensing)) > 0.7 * GRAVITY:
        fault = f"has gravity along {sensing.imu_axis}"
        yield Finding(heard.topic, fault, "set sensing.imu_axis to the axis that points forward")


def of_radar(heard: Heard, scenario: Scenario) -> Iterator[Finding]:
    """The gap."""
    yield _gap(heard, [it.range if it.valid else math.inf for it in heard.messages], scenario)


def of_beam(heard: Heard, scenario: Scenario) -> Iterator[Finding]:
    """The gap."""
    yield _gap(
        heard, [beam_distance(it) - scenario.sensing.offset for it in heard.messages], scenario
    )


def of_scans(heard: Heard, odometry: Heard, scenario: Scenario) -> Iterator[Finding]:
    """The gap, and whether the lidar looks where the scenario says."""
    sensing, scans = scenario.sensing, [scan_returns(it) for it in heard.messages]
    ranges, angles = scans[-1]
    if np.isnan(ranges).all():
        yield Finding(heard.topic, "has no return at all", "check that the lidar turns")
        return
    yield _gap(heard, [gap_ahead(*it, 0, sensing) for it in scans[-_LAST:]], scenario)

    found = find_mounting(_sweeps(scans, heard.times(), odometry), sensing)
    if found and found != (sensing.yaw, sensing.upside_down):
        fault, changes = "looks the wrong way", [f"sensing.yaw={found.yaw:.4g}"]
        if found.upside_down != sensing.upside_down:
            fault = "turns the wrong way"
            changes.append(f"sensing.upside_down={str(found.upside_down).lower()}")
        yield Finding(heard.topic, fault, f"if it rolled forward, set {' and '.join(changes)}")
    elif not sees_ahead(angles, sensing):
        remedy = "turn the lidar, or set sensing.yaw to where its angle 0 points"
        yield Finding(heard.topic, "looks the wrong way: it has no beam straight ahead", remedy)
    elif found:
        yield Finding(heard.topic, "looks the way that the car rolled")
    else:
        advice = "roll the car half a metre towards a corner of the room to check it"
        yield Finding(heard.topic, f"does not show which way it looks; {advice}")


def _gap(heard: Heard, gaps: list[float], scenario: Scenario) -> Finding:
    gap = float(np.median([math.inf if math.isnan(it) else it for it in gaps[-_LAST:]]))
    reach = scenario.sensors.radar_range
    seen = f"a gap of {gap:.2f} m" if gap <= reach else f"nothing ahead within {reach:g} m"
    return Finding(heard.topic, f"measures {seen}")


def _sweeps(scans: list[tuple[Array, Array]], times: Array, odometry: Heard) -> list[Sweep]:
    if len(odometry.messages) < 2:
        return []
    twists = [it.twist.twist for it in odometry.messages]
    rates = np.nan_to_num([(it.linear.x, it.angular.z) for it in twists], posinf=0, neginf=0)
    when = odometry.times()
    travel = cumulative_trapezoid(rates, when, axis=0, initial=0)
    travel *= np.sign(travel[-1, 0])  # it was rolled forward, whatever the odometry's sign
    distances, headings = (np.interp(times, when, it) for it in travel.T)
    return [
        Sweep(*scan, distance, heading)
        for scan, distance, heading, time in zip(scans, distances, headings, times, strict=True)
        if when[0] <= time <= when[-1]
    ]
