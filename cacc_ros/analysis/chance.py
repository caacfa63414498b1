"""What, besides its leader, decides how a simulated platoon moves."""

import math

from cacc_ros.settings.hardware import SPEED_OUTPUTS
from cacc_ros.settings.scenario import Scenario

_DEAF_LAWS = ("acc", "dcacc")


def kinds_of_car(scenario: Scenario) -> list[Scenario]:
    """The shared settings, and those of each car that has some of its own."""
    own = sorted({car for car, _, _ in scenario.cars})
    return [scenario.car(it) for it in (scenario.followers + 1, *own)]


def has_noise(scenario: Scenario) -> bool:
    """Whether any sensor of any car is noisy."""
    sensors = (it.sensors for it in kinds_of_car(scenario))
    return any(
        it.range_noise or it.range_rate_noise or it.speed_noise or it.accel_noise for it in sensors
    )


def link_scatter(scenario: Scenario) -> float:
    """About how far the age of a follower's news differs between runs, in s."""
    link = scenario.link
    if all(it.controller.type in _DEAF_LAWS for it in kinds_of_car(scenario)):
        return 0.0
    if link.file:
        return math.inf
    period = max(1 / link.rate, scenario.dt)
    losses = math.sqrt(link.loss) / (1 - _lasting(scenario)) if link.loss < 1 else 0.0
    return period * losses + link.jitter


def often_times_out(scenario: Scenario) -> bool:
    """Whether the link is down for more than a thousandth of the time."""
    link, controller = scenario.link, scenario.controller
    timeout = max(controller.link_timeout * min(link.rate, controller.rate), 3)  # in beacons
    return bool(link.file or link.loss * math.pow(_lasting(scenario), timeout - 1) > 1e-3)


def is_random(scenario: Scenario) -> bool:
    """Whether two runs can differ."""
    cars = kinds_of_car(scenario)
    glitches = any(it.faults.radar_outliers or it.faults.radar_dropouts for it in cars)
    falls_back = 0 < scenario.link.loss < 1 and often_times_out(scenario)
    return has_noise(scenario) or link_scatter(scenario) > 0 or glitches or falls_back


def moves_by_itself(scenario: Scenario) -> bool:
    """Whether cars would accelerate behind a steady leader, even with no noise."""
    cars = kinds_of_car(scenario)
    silent = scenario.link.outages or not all(it.plant.equipped for it in cars)
    return any(
        it.plant.slope
        or it.plant.drag
        or it.plant.speed_step
        or it.sensors.accel_bias
        or it.faults.hit_sensors
        or (it.plant.initial_speed, it.plant.initial_gap, it.controller.cruise_speed) != (None,) * 3
        or (
            it.controller.fallback_headway > it.controller.headway
            and (silent or often_times_out(it))
        )
        or (it.drive.output in SPEED_OUTPUTS and it.plant.gain != it.drive.gain)
        for it in cars
    )


def _lasting(scenario: Scenario) -> float:
    """The chance that a lost beacon is followed by another."""
    link = scenario.link
    return 1 - 1 / link.burst if link.burst and link.loss < 1 else link.loss
