"""Logs of real cars as results."""

from collections.abc import Sequence
from pathlib import Path

from cacc_ros.analysis.runs.real_cars import measure
from cacc_ros.files.logs.platoon.log import read_platoon_logs
from cacc_ros.files.tables.table import Reading, listed
from cacc_ros.views.results import Result
from cacc_ros.views.words.tables import count


def measured_results(paths: Sequence[Path], reading: Reading) -> list[Result]:
    """One for each bag or table, or one for all if each is of a single car."""
    logs, names = read_platoon_logs(paths, reading), [it.absolute().name for it in paths]
    results = []
    for log, name in zip(logs, names if len(logs) == len(paths) else [listed(names)], strict=True):
        summary, run, remarks = measure(log, reading)
        title = f"{name}: {count(len(run.vehicle) - 1, 'follower')}, measured"
        results.append(Result(title, summary, run, None, remarks))
    return results
