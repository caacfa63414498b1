"""Opening what `--out` saved, whichever command it was."""

from pathlib import Path

from cacc_ros.analysis.result import Result, read_result
from cacc_ros.analysis.sweep import Sweep, read_sweep
from cacc_ros.errors import InputError
from cacc_ros.files.folder import SCENARIO
from cacc_ros.files.journal import JOURNAL
from cacc_ros.files.results import ANALYSIS, ANALYSIS_PLOT, SUMMARY, SWEEP


def is_stored(path: Path) -> bool:
    """Whether `path` is a folder that `cacc` wrote to, or the JSON file in one."""
    if path.is_dir():
        return any((path / name).exists() for name in (SUMMARY, SWEEP, SCENARIO, JOURNAL))
    return path.name in (SUMMARY, SWEEP)


def read_stored_result(path: Path) -> Result | Sweep:
    """Or `InputError`, if it is not whole."""
    folder = path.parent if path.name in (SUMMARY, SWEEP) else path
    if (folder / SUMMARY).exists():
        return read_result(folder)
    if (folder / SWEEP).exists():
        return read_sweep(folder)
    if (folder / ANALYSIS).exists():
        raise InputError(f"{folder} holds an analysis, which {ANALYSIS_PLOT} there shows")
    if (folder / JOURNAL).exists():
        raise InputError(f"the sweep in {folder} is not finished; its command resumes it")
    raise InputError(f"{folder} holds no finished result: it has no {SUMMARY} or {SWEEP}")
