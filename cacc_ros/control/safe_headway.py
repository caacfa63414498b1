"""An estimate of the headway that an emergency stop needs, from a car's delays and sensors."""

import math

from cacc_ros.control.safety.screening.radar import TRACKING_PERIOD
from cacc_ros.control.safety.screening.tracker import JERK, LEAST_NOISE
from cacc_ros.settings.scenario import Scenario

# The tracker's delay is so many times one over its bandwidth. Fitted to simulated stops.
_WITH_RATE, _RANGE_ALONE = 1.55, 2.6


def has_range_rate(scenario: Scenario) -> bool:
    """Neither a scan nor a beam has one."""
    return scenario.sensors.range_rate and scenario.sensing.source not in ("scan", "range")


def counts_on_link(scenario: Scenario) -> bool:
    """A scenario with no fallback headway is not meant to outlive its link."""
    return not scenario.controller.fallback_headway and scenario.link.loss < 1


def safe_headway(scenario: Scenario, speed: float) -> float:
    """In s. Of two cars with the same brakes, the second loses `speed` times its late start."""
    late = _seen_after(scenario)
    if counts_on_link(scenario):
        link = scenario.link
        period = max(1 / link.rate, scenario.dt)
        late = min(late, link.delay + 2 * period / (1 - link.loss))
    return late - scenario.controller.standstill / speed if speed else 0.0


def _seen_after(scenario: Scenario) -> float:
    """From the command of the car ahead, until radar has shown its braking."""
    sensors, vehicle = scenario.sensors, scenario.vehicle
    sampling = max(1 / sensors.radar_rate, scenario.dt)
    period = sampling * math.ceil(TRACKING_PERIOD / sampling)
    noise, order, factor = max(sensors.range_noise, LEAST_NOISE), 6, _RANGE_ALONE
    if has_range_rate(scenario):
        noise = math.hypot(max(sensors.range_rate_noise, LEAST_NOISE), sensors.speed_noise)
        order, factor = 4, _WITH_RATE
    bandwidth = math.pow(JERK**2 / (noise**2 * period), 1 / order)
    return vehicle.delay + vehicle.lag + sensors.delay + period + factor / bandwidth
