"""How one simulated car on a track differs from what its controller knows."""

from dataclasses import replace

from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.tracks import Errors
from cacc_ros.sim.streams import Purpose, uniform

_SIGNED = (
    *("steering_gain", "steering_offset", "odometry", "gyro_scale", "gyro_bias"),
    *("placement", "heading"),
)


def drawn_errors(scenario: Scenario, run: int, car: int) -> Errors:
    """Those of the car numbered `car`, whose own `scenario` this is, with their signs."""
    coins, errors = uniform(scenario.seed, run, car, Purpose.ERROR_SIGNS), scenario.errors
    signed = {name: getattr(errors, name) * (-1, 1)[coins.next() < 0.5] for name in _SIGNED}
    return replace(errors, **signed)
