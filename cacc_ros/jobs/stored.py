"""Opening what `--out` saved, whichever command it was. A law that it names is never loaded."""

import math
from collections.abc import Sized
from pathlib import Path

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.sweeps.table import COLUMNS, SweepTable
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.experiments import Preparer
from cacc_ros.files.results.folder import SCENARIO
from cacc_ros.files.results.formats import (
    ANALYSIS,
    ANALYSIS_PLOT,
    SUMMARY,
    SWEEP,
    TRAJECTORIES,
    read_stored,
    read_trajectories,
)
from cacc_ros.files.results.journal import JOURNAL
from cacc_ros.files.results.records import restored
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.track.circuit import Circuit
from cacc_ros.views.results import Result, Sweep
from cacc_ros.views.words.runs import describe


def is_stored(path: Path) -> bool:
    """Whether `path` is a folder that `cacc` wrote to, or the JSON file in one."""
    if path.is_dir():
        return any((path / name).exists() for name in (SUMMARY, SWEEP, SCENARIO, JOURNAL))
    return path.name in (SUMMARY, SWEEP)


def read_stored_result(path: Path) -> Result | Sweep:
    """Or `InputError`, if it is not whole."""
    folder = path.parent if path.name in (SUMMARY, SWEEP) else path
    if (folder / SUMMARY).exists():
        return _read_result(folder)
    if (folder / SWEEP).exists():
        return _read_sweep(folder)
    if (folder / ANALYSIS).exists():
        raise InputError(f"{folder} holds an analysis, which {ANALYSIS_PLOT} there shows")
    if (folder / JOURNAL).exists():
        raise InputError(f"the sweep in {folder} is not finished; its command resumes it")
    raise InputError(f"{folder} holds no finished result: it has no {SUMMARY} or {SWEEP}")


def _read_result(folder: Path) -> Result:
    summary = restored(Summary, read_stored(folder / SUMMARY), folder / SUMMARY)
    scenario = load_scenario(folder / SCENARIO)
    per_follower: list[Sized] = [
        summary.l2_ratios,
        summary.acceleration_ratios,
        summary.peak_ratios or summary.l2_ratios,
        summary.peak_commands[1:],
        summary.max_spacing_errors,
        summary.min_gaps,
        summary.max_lateral_errors or summary.l2_ratios,
    ]
    if any(len(it) != scenario.followers for it in per_follower):
        raise InputError(f"{folder / SUMMARY} is not of the {scenario.followers} followers there")
    trajectories = read_trajectories(folder / TRAJECTORIES, scenario.followers + 1)
    return Result(describe(scenario), summary, trajectories, scenario, *_track(scenario))


def _track(scenario: Scenario) -> tuple[tuple[Remark, ...], Circuit | None]:
    """It is only drawn, so a result opens without it."""
    try:
        return (), Preparer().track(scenario)[0] if scenario.track.is_set else None
    except InputError as error:
        return (Remark(f"The paths are drawn without the track: {error}", is_warning=True),), None


def _read_sweep(folder: Path) -> Sweep:
    table = restored(SweepTable, read_stored(folder / SWEEP), folder / SWEEP)
    whole = table.over and len(table.rows) == math.prod(map(len, table.over.values()))
    if not (whole and all(row.keys() >= {*table.over, *COLUMNS} for row in table.rows)):
        raise InputError(f"{folder / SWEEP} is damaged: its rows are not those of its grid")
    return Sweep(load_scenario(folder / SCENARIO), table)
