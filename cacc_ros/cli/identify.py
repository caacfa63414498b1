"""`cacc identify`."""

import json
from argparse import Namespace

from cacc_ros.analysis.identification import identify
from cacc_ros.analysis.steering.identification import identify_steering
from cacc_ros.cli.console import tell
from cacc_ros.cli.logs import reading_from
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.logs.bag import is_bag
from cacc_ros.files.logs.drive_log import read_drive_log
from cacc_ros.files.logs.readings import DRIVE_ROLES, STEERING_ROLES
from cacc_ros.files.logs.steering_bag import read_steering_bag
from cacc_ros.files.logs.steering_log import read_steering_table
from cacc_ros.files.results.folder import write_new
from cacc_ros.files.scenarios import load_scenario, scenario_text
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.plots.identification import fit_figure, steering_figure

_UNITS = {"lag": "s", "delay": "s", "gain": "", "offset": "rad", "slip": "rad s²/m"}


def main(arguments: Namespace) -> None:
    """Fit a car to a log, and write its scenario."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    if arguments.steering and arguments.quantity == "speed":
        raise InputError("--command speed is not for --steering")
    if arguments.keep_slip and not arguments.steering:
        raise InputError("--keep-slip needs --steering")
    (_steering if arguments.steering else _speed)(arguments, scenario)
    if not arguments.json:
        print(f"Saved in {arguments.out}" if arguments.out else "--out saves car.yaml and a plot.")


def _speed(arguments: Namespace, scenario: Scenario) -> None:
    of_speed = arguments.quantity == "speed"
    reading = reading_from(arguments, DRIVE_ROLES)
    log, remarks = read_drive_log(arguments.log, arguments.index, reading, of_speed)
    fit = identify(*log, of_speed)
    if arguments.out:
        # The delay is rounded to control steps, and the lag takes up the difference.
        delay = scenario.steps(fit.delay) * scenario.dt
        fitted = {
            "vehicle.lag": round(max(fit.lag + fit.delay - delay, scenario.dt), 3),
            "vehicle.delay": round(delay, 12),
            # A log of accelerations was driven with the scenario's gain divided out.
            "drive.gain": round(fit.gain * (1 if of_speed else scenario.drive.gain), 3),
        }
        car = _car_file(scenario, fitted)
        write_new(arguments.out, {"car.yaml": car, "fit.png": png(fit_figure(*log, fit))})

    tell(remarks)
    figures = {"lag": fit.lag, "delay": fit.delay, "gain": fit.gain}
    if arguments.json:
        spreads = {f"{name}_spread": it for name, it in zip(figures, fit.spreads, strict=True)}
        print(json.dumps(figures | spreads | {"residual": fit.residual}))
        return
    for (name, value), spread in zip(figures.items(), fit.spreads, strict=True):
        print(f"{name:<6}{value:7.3f} ± {spread:.3f}{'' if name == 'gain' else ' s'}")
    print(f"The model misses the speed by {fit.residual:.3f} m/s (root mean square).")


def _steering(arguments: Namespace, scenario: Scenario) -> None:
    index, reading = arguments.index, reading_from(arguments, STEERING_ROLES)
    car = scenario.car(index or 0)
    if is_bag(arguments.log):
        log, remarks = read_steering_bag(arguments.log, index, reading, car)
    else:
        log, remarks = read_steering_table(arguments.log, index, reading)
    fit = identify_steering(log, car, arguments.keep_slip)
    if arguments.out:
        figures = {name: it.value for name, it in fit.estimates.items()}
        # As for the speed, the lag takes up what rounding the delay to control steps leaves.
        delay = scenario.steps(figures["delay"]) * scenario.dt
        figures["lag"] = max(figures["lag"] + figures["delay"] - delay, 0.001)
        fitted = {f"steering.{name}": round(it, 4) for name, it in figures.items()}
        fitted["steering.delay"] = round(delay, 12)
        # A value that this car has of its own would hide the common one.
        own = {key: f"cars.{at}.{key}" for at, key, _ in scenario.cars if at == (index or 0)}
        text = _car_file(scenario, {own.get(key, key): it for key, it in fitted.items()})
        write_new(arguments.out, {"car.yaml": text, "fit.png": png(steering_figure(log, fit))})

    if not arguments.scenario:
        wheelbase = f"steering.wheelbase is taken to be {car.steering.wheelbase:g} m"
        remarks.append(Remark(f"Without --scenario, {wheelbase}"))
    tell(remarks + fit.remarks)
    if arguments.json:
        found = {name: fit.estimates.get(name, (None, None)) for name in _UNITS}
        spreads = {f"{name}_spread": it[1] for name, it in found.items()}
        values = {name: it[0] for name, it in found.items()}
        print(json.dumps(values | spreads | {"residual": fit.response.residual}))
        return
    for name, (value, spread) in fit.estimates.items():
        print(f"{name:<7}{value:7.4f} ± {spread:.4f} {_UNITS[name]}".rstrip())
    print(f"The model misses the yaw rate by {fit.response.residual:.3f} rad/s (root mean square).")


def _car_file(scenario: Scenario, fitted: dict[str, float]) -> bytes:
    try:
        return scenario_text(scenario.changed(fitted)).encode()
    except InputError as error:
        raise InputError(f"the fit is of no car that can be driven: {error}") from None
