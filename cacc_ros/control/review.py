"""What to tell the user about a scenario before it runs."""

from cacc_ros.control.follower import LAWS, Follower
from cacc_ros.scenario import Scenario


def review(scenario: Scenario) -> list[str]:
    """Return warnings, or raise `InputError` if no controller can be made for the scenario."""
    Follower(scenario)
    delays = {
        "vehicle.delay": (scenario.vehicle.delay, scenario.steps(scenario.vehicle.delay)),
        "sensors.delay": (scenario.sensors.delay, scenario.steps(scenario.sensors.delay)),
        "link.delay": (scenario.link.delay, scenario.link_steps),
    }
    rounded = [
        f"{key} {seconds:g} s is rounded to {steps * scenario.dt:g} s, "
        f"{steps} times the control step of {scenario.dt:g} s"
        for key, (seconds, steps) in delays.items()
        if abs(steps * scenario.dt - seconds) > 1e-9
    ]
    return rounded + LAWS[scenario.controller.type].review(scenario)
