"""A log of real cars as a result."""

from pathlib import Path

from cacc_ros.analysis.runs.real_cars import measure
from cacc_ros.files.tables.table import Reading
from cacc_ros.views.results import Result
from cacc_ros.views.words.tables import count


def measured_result(path: Path, reading: Reading) -> Result:
    """Of a bag or a table."""
    summary, run, remarks = measure(path, reading)
    title = f"{path.absolute().name}: {count(len(run.vehicle) - 1, 'follower')}, measured"
    return Result(title, summary, run, None, remarks)
