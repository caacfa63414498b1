"""What, besides its leader, decides how a simulated platoon moves."""

import math
from collections.abc import Iterator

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
    return max(
        (_scatter(*it) for it in _links(scenario) if it[0].controller.type not in _DEAF_LAWS),
        default=0.0,
    )


def often_times_out(scenario: Scenario) -> bool:
    """Whether the link is down for more than a thousandth of the time."""
    return any(_times_out(*it) for it in _links(scenario))


def is_random(scenario: Scenario) -> bool:
    """Whether two runs can differ."""
    cars = kinds_of_car(scenario)
    glitches = any(it.faults.radar_outliers or it.faults.radar_dropouts for it in cars)
    falls_back = any(0 < loss < 1 and _times_out(car, loss) for car, loss in _links(scenario))
    return has_noise(scenario) or link_scatter(scenario) > 0 or glitches or falls_back


def moves_by_itself(scenario: Scenario) -> bool:
    """Whether cars would accelerate behind a steady leader, even with no noise."""
    cars = kinds_of_car(scenario)
    silent = any(it.link.outages or not it.plant.equipped for it in cars)
    return any(
        it.plant.slope
        or it.plant.drag
        or it.plant.speed_step
        or it.sensors.accel_bias
        or it.faults.hit_sensors
        or (it.plant.initial_speed, it.plant.initial_gap, it.controller.cruise_speed) != (None,) * 3
        or (
            it.controller.fallback_headway > it.controller.headway
            and (silent or often_times_out(scenario))
        )
        or (it.drive.output in SPEED_OUTPUTS and it.plant.gain != it.drive.gain)
        for it in cars
    )


def _links(scenario: Scenario) -> Iterator[tuple[Scenario, float]]:
    """Each kind of car with the loss of a link to it. A radio's reach is taken to lose half."""
    for car in kinds_of_car(scenario):
        link = car.link
        for loss in {link.loss, link.loss if link.leader_loss is None else link.leader_loss}:
            yield car, loss if link.model == "none" else (1 + loss) / 2


def _scatter(car: Scenario, loss: float) -> float:
    if car.link.file:
        return math.inf
    losses = math.sqrt(loss) / (1 - _lasting(car, loss)) if loss < 1 else 0.0
    return max(1 / car.link.rate, car.dt) * losses + car.link.jitter


def _times_out(car: Scenario, loss: float) -> bool:
    link, controller = car.link, car.controller
    timeout = max(controller.link_timeout * min(link.rate, controller.rate), 3)  # in beacons
    return bool(link.file or loss * math.pow(_lasting(car, loss), timeout - 1) > 1e-3)


def _lasting(car: Scenario, loss: float) -> float:
    """The chance that a lost beacon is followed by another."""
    return 1 - 1 / car.link.burst if car.link.burst and loss < 1 else loss
