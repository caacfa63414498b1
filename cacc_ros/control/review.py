"""What to tell the user about a scenario before it runs."""

import math
from collections.abc import Mapping

import numpy as np

from cacc_ros.control.design.nominal import (
    HINF_LAWS,
    nominal_design,
    observer_design,
    switching_design,
)
from cacc_ros.control.design.schedule import GRID
from cacc_ros.control.follower import LAWS
from cacc_ros.control.law import Law
from cacc_ros.control.laws.own import default_params
from cacc_ros.control.safe_headway import counts_on_link, has_range_rate, safe_headway
from cacc_ros.control.safety.supervisor import cruise_speed
from cacc_ros.errors import InputError
from cacc_ros.settings.scenario import Scenario
from cacc_ros.settings.sections import LEADER_LAWS

_BEARABLE_NOISE = 0.1  # on the command, in m/s²


def review(scenario: Scenario, speed: float = 0.0) -> list[str]:
    """Return warnings, or raise `InputError` if no controller can be made for the scenario.

    `speed` is the leader's highest, if it is known.
    """
    special = {car for car, _, _ in scenario.cars}
    ordinary = next(car for car in range(1, len(special) + 2) if car not in special)
    warnings = _review_car(scenario.car(ordinary), speed)
    shared = set(warnings)
    for car in sorted(special):
        try:
            own = _review_car(scenario.car(car), speed, follows=car > 0)
        except InputError as error:
            raise InputError(f"cars.{car}: {error}") from None
        warnings += [f"cars.{car}: {warning}" for warning in own if warning not in shared]
    return warnings


def unread_params(scenario: Scenario, laws: Mapping[str, type[Law]]) -> list[str]:
    """Warnings of `controller.params` that none of the user's `laws` can be meant to read."""
    given = [key for key in scenario.flat() if ".params." in key]
    types = {
        scenario.controller.type,
        *(it for _, key, it in scenario.cars if key == "controller.type"),
    }
    declared = [default_params(it) for it in laws.values()]
    declared += [LAWS[it]().params for it in LEADER_LAWS if it in types]
    if not declared:
        return [f"{key} is only for a law of your own, and is not used" for key in given]
    names = sorted(set().union(*declared))
    return [
        f"{key} is not among the law's params: {', '.join(names)}"
        for key in given
        if all(declared) and key.rpartition(".")[2] not in names
    ]


def check_design(scenario: Scenario) -> None:
    """Raise `InputError` if the scenario's law needs gains that cannot be designed."""
    if scenario.controller.type == "switching":
        switching_design(scenario)
    elif scenario.controller.type in HINF_LAWS:
        nominal_design(scenario)
    elif scenario.controller.type == "path":
        params = {**LAWS["path"]().params, **scenario.controller.params}
        if not (params["xi"] >= 1 and params["omega"] >= 1e-3 and 0 <= params["c1"] <= 1):
            raise InputError(
                "path needs controller.params.xi of at least 1, omega above 0, and c1 from 0 to 1"
            )


def check_headway(scenario: Scenario, headway: float) -> None:
    """Raise `InputError` unless the scenario's controller can move to this headway."""
    if headway != scenario.controller.headway:
        check_design(scenario.at_headway(headway / GRID))


def _review_car(scenario: Scenario, speed: float, follows: bool = True) -> list[str]:
    if not follows:
        return _rounded_delays(scenario)
    check_design(scenario)
    check_headway(scenario, max(scenario.controller.headway, scenario.controller.fallback_headway))
    return _rounded_delays(scenario) + _observer_noise(scenario) + _too_close(scenario, speed)


def _too_close(scenario: Scenario, speed: float) -> list[str]:
    speed = min(max(speed, scenario.plant.initial_speed or 0), cruise_speed(scenario))
    needed = math.ceil(100 * safe_headway(scenario, speed)) / 100
    if scenario.controller.headway >= needed:
        return []
    why = "with these sensors" if has_range_rate(scenario) else "with no range rate"
    why = "on this link" if counts_on_link(scenario) else f"{why} if the link fails"
    if (law := scenario.controller.type) in LEADER_LAWS:
        gap = scenario.controller.standstill + scenario.controller.headway * speed
        room = scenario.controller.standstill + needed * speed
        return [
            f"{law} keeps {gap:.3g} m, and an emergency stop from {speed:.3g} m/s needs about "
            f"{room:.3g} m {why}; controller.spacing widens it"
        ]
    return [
        f"controller.headway {scenario.controller.headway:g} s is too short for an emergency stop "
        f"from {speed:.3g} m/s, which needs about {needed:g} s {why}"
    ]


def _rounded_delays(scenario: Scenario) -> list[str]:
    asked = {
        "vehicle.delay": scenario.vehicle.delay,
        "plant.delay": scenario.plant.delay or 0,
        "sensors.delay": scenario.sensors.delay,
    }
    delays = {key: (seconds, scenario.steps(seconds)) for key, seconds in asked.items()}
    delays["link.delay"] = scenario.link.delay, scenario.link_steps
    return [
        f"{key} {seconds:g} s is rounded to {steps * scenario.dt:g} s, "
        f"{steps} times the control step of {scenario.dt:g} s"
        for key, (seconds, steps) in delays.items()
        if abs(steps * scenario.dt - seconds) > 1e-9
    ]


def _observer_noise(scenario: Scenario) -> list[str]:
    controller, sensors = scenario.controller, scenario.sensors
    if controller.type not in ("switching", "hold") or controller.observer != "uio":
        return []
    design, h = nominal_design(scenario), controller.headway
    F = switching_design(scenario).F2 if controller.type == "switching" else design.lifted.F
    on_e = np.hypot(sensors.range_noise, h * sensors.speed_noise)
    on_rate = np.hypot(sensors.range_rate_noise, h * sensors.accel_noise)
    noise = observer_design(scenario).noise_on(F[:3], np.array([on_e, on_rate]))
    if sensors.radar_rate < controller.rate or not sensors.range_rate:
        # The observer then gives way to differences between radar samples.
        elapsed = 1 / min(sensors.radar_rate, controller.rate)
        on_speed = sensors.range_rate_noise if sensors.range_rate else sensors.range_noise / elapsed
        noise = abs(F[2]) * 2**0.5 * np.hypot(on_speed, sensors.speed_noise) / elapsed
    if noise < _BEARABLE_NOISE:
        return []
    return [
        f"controller.observer uio turns this sensor noise into about {noise:.2g} m/s² of noise on "
        "the command; set controller.observer=kalman"
    ]
