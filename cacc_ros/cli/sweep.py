"""`cacc sweep`."""

import json
import signal
from argparse import Namespace
from dataclasses import asdict

from tqdm import tqdm

from cacc_ros.analysis.sweeps.sweeper import Sweeper
from cacc_ros.cli import console
from cacc_ros.errors import RunError
from cacc_ros.files.grids import parse_grid
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.jobs.sweep import run_sweep


def main(arguments: Namespace) -> None:
    """Run or resume a sweep."""
    scenario = load_scenario(arguments.scenario, arguments.set)
    judging = arguments.runs, arguments.worst_case, arguments.tolerance
    sweeper = Sweeper(scenario, parse_grid(arguments.over), *judging)
    kept = f"The finished cells are kept in {arguments.out}, and the same command resumes."
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with tqdm(total=sweeper.size, unit="cell", disable=None, leave=False) as bar:
            where = arguments.out, arguments.workers, arguments.scheduler
            sweep = run_sweep(sweeper, *where, bar.update, console.tell)
    except KeyboardInterrupt:
        console.say(kept)
        raise
    except RunError as error:
        raise RunError(f"{error}. {kept}") from None
    finally:
        signal.signal(signal.SIGTERM, before)
    print(
        json.dumps(asdict(sweep.table)) if arguments.json else f"{sweep}\nSaved in {arguments.out}"
    )
