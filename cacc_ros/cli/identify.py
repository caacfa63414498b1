"""`cacc identify`."""

import json
from argparse import Namespace

from cacc_ros.analysis.identification import identify
from cacc_ros.cli.console import tell
from cacc_ros.cli.logs import reading_from
from cacc_ros.errors import InputError
from cacc_ros.files.logs.drive_log import read_drive_log
from cacc_ros.files.logs.readings import DRIVE_ROLES
from cacc_ros.files.results.folder import write_new
from cacc_ros.files.scenarios import load_scenario, scenario_text
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.plots.identification import fit_figure


def main(arguments: Namespace) -> None:
    """Fit a car to a log, and write its scenario."""
    scenario = load_scenario(arguments.scenario, arguments.set)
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
        try:
            text = scenario_text(scenario.changed(fitted))
        except InputError as error:
            raise InputError(f"the fit is of no car that can be driven: {error}") from None
        write_new(arguments.out, {"car.yaml": text.encode(), "fit.png": png(fit_figure(*log, fit))})

    tell(remarks)
    figures = {"lag": fit.lag, "delay": fit.delay, "gain": fit.gain}
    if arguments.json:
        spreads = {f"{name}_spread": it for name, it in zip(figures, fit.spreads, strict=True)}
        print(json.dumps(figures | spreads | {"residual": fit.residual}))
        return
    for (name, value), spread in zip(figures.items(), fit.spreads, strict=True):
        print(f"{name:<6}{value:7.3f} ± {spread:.3f}{'' if name == 'gain' else ' s'}")
    print(f"The model misses the speed by {fit.residual:.3f} m/s (root mean square).")
    print(f"Saved in {arguments.out}" if arguments.out else "--out saves car.yaml and a plot.")
