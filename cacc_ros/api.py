"""The Python interface, which `cacc_ros` itself exports. docs/python.md has examples.

Bad input raises `InputError`, and what is only doubtful gives a `UserWarning`.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs import montecarlo
from cacc_ros.analysis.stability import analyze as stability
from cacc_ros.analysis.sweeps.sweeper import Sweeper
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.experiments import check_size, reviewed
from cacc_ros.files.logs.readings import PLATOON_ROLES, log_reading
from cacc_ros.files.scenarios import load_scenario, with_changes
from cacc_ros.jobs.keeper import Keeper
from cacc_ros.jobs.logs import measured_results
from cacc_ros.jobs.stored import read_stored_result
from cacc_ros.jobs.sweep import run_sweep
from cacc_ros.settings import defaults
from cacc_ros.settings.scenario import Scenario
from cacc_ros.views.page.report import page_path, write_report
from cacc_ros.views.results import Analysis, Result, Sweep

_Path = str | PathLike[str]


def load(
    source: Scenario | _Path | None = None, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """A YAML file, a shipped scenario, another `Scenario` or the defaults, with `changes` set.

    >>> load("paper", {"link.loss": 0.5}).link.loss
    0.5
    """
    if not isinstance(source, Scenario | str | PathLike | None):
        raise InputError(f"a scenario is a name, a path or a Scenario, not {type(source).__name__}")
    if not isinstance(changes, Mapping | None):
        raise InputError("changes must be a dict, such as {'link.loss': 0.5}")
    if not isinstance(source, Scenario):
        source = load_scenario(Path(source) if isinstance(source, PathLike) else source)
    return with_changes(source, changes or {})


def simulate(
    scenario: Scenario | _Path,
    runs: int = 1,
    *,
    out: _Path | None = None,
    workers: int | None = None,
) -> Result:
    """As `cacc simulate`. The result holds every step of the first run.

    >>> simulate(load("paper", {"followers": 1, "link.loss": 0})).summary.string_stable_fraction
    1.0
    """
    experiment = reviewed(load(scenario))
    check_size(experiment, runs)
    _warn(experiment.remarks)
    keeper = Keeper(experiment, "all")
    with closing(Crew(workers, _warn)) as crew, keeper.saving_to(Path(out) if out else None):
        result = keeper.result(montecarlo.simulate(experiment, runs, crew, keeper.watch))
        keeper.save(result)
    return result


def analyze(
    scenario: Scenario | _Path,
    *,
    runs: int = defaults.ANALYSIS_RUNS,
    sigmas: float = defaults.SIGMAS,
    tolerance: float | None = None,
    workers: int | None = None,
) -> Analysis:
    """As `cacc analyze`. Frequencies are in rad/s.

    >>> acc = load("paper", {"controller.type": "acc", "sensors.delay": 0})
    >>> round(analyze(acc).min_headway, 2)
    3.16
    """
    experiment = reviewed(load(scenario))
    _warn(experiment.remarks)
    with closing(Crew(workers, _warn)) as crew:
        return Analysis(**vars(stability.analyze(experiment, runs, sigmas, tolerance, crew)))


def sweep(
    scenario: Scenario | _Path,
    over: Mapping[str, Iterable[Any]],
    runs: int = defaults.SWEEP_RUNS,
    *,
    worst_case: bool = False,
    tolerance: float | None = None,
    out: _Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """As `cacc sweep`, over each key's values. Only with `out` is it saved, and can it resume."""
    sweeper = Sweeper(load(scenario), over, runs, worst_case, tolerance)
    _warn(sweeper.remarks)
    with tqdm(total=sweeper.size, unit="cell", disable=None, leave=False) as bar:
        return run_sweep(sweeper, Path(out) if out else None, workers, scheduler, bar.update)


def measure(
    log: _Path | Sequence[_Path],
    *,
    columns: Mapping[str, str] | None = None,
    rows: str | None = None,
    unit: str | None = None,
    time_unit: str | None = None,
    max_gap: float | None = None,
    smoothing: float | None = None,
    order: Sequence[str | int] | None = None,
    gap_unit: str | None = None,
    command_unit: str | None = None,
) -> Result:
    """Judge real cars from a bag or a table, or from a list with one for each car.

    The arguments are the flags of `cacc report`.
    """
    given = {"unit": unit, "time_unit": time_unit, "max_gap": max_gap, "smoothing": smoothing}
    given |= {"rows": rows, "gap_unit": gap_unit, "command_unit": command_unit}
    paths = [Path(log)] if isinstance(log, str | PathLike) else [Path(it) for it in log]
    results = measured_results(
        paths, log_reading(PLATOON_ROLES, columns or {}, order=order, **given)
    )
    if len(results) != 1:
        raise InputError("a list of logs must have one for each car; measure platoons one by one")
    _warn(results[0].remarks)
    return results[0]


def open_result(folder: _Path) -> Result | Sweep:
    """What a run, a simulation or a sweep saved."""
    return read_stored_result(Path(folder))


def report(*results: Result | Sweep, out: _Path = "report.html", force: bool = False) -> Path:
    """As `cacc report`. Returns the page's path."""
    for it in results:
        if not isinstance(it, Result | Sweep):
            raise InputError(f"a report takes results and sweeps, not {type(it).__name__}")
    write_report(results, page := page_path(Path(out), force))
    return page


def _warn(remarks: Iterable[Remark]) -> None:
    for text, is_warning, _ in remarks:
        if is_warning:
            warnings.warn(text, stacklevel=3)
