"""The files of a run's result."""

import json
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cacc_ros.errors import InputError
from cacc_ros.files.results.folder import Folder, Swept, sync, unfinished, writing
from cacc_ros.files.text import read_text
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment, OwnLaws
from cacc_ros.sim.trajectories import TrackTrajectories, Trajectories, trajectories_of

# Of summary.json, sweep.json and analysis.json. A new key needs no new version.
FORMAT_VERSION = 1
SUMMARY, TRAJECTORIES, PLOT, BAG = "summary.json", "trajectories.csv", "platoon.png", "bag"
SWEEP, SWEEP_TABLE, MAP = "sweep.json", "sweep.csv", "map.png"
ANALYSIS, ANALYSIS_PLOT, WORST_LEADER = "analysis.json", "analysis.png", "worst_leader.yaml"
# Each kind of result, by the file that marks it as whole.
_KINDS = {
    SUMMARY: (TRAJECTORIES, PLOT),
    SWEEP: (SWEEP_TABLE, MAP),
    ANALYSIS: (ANALYSIS_PLOT, WORST_LEADER),
}

_HEADER, _TRACK_HEADER = (",".join(it._fields) for it in (Trajectories, TrackTrajectories))


def begin_result(
    folder: Folder, scenario: Scenario, laws: OwnLaws, kind: str, swept: Swept = None
) -> None:
    """Kinds share scenario.yaml, so all that are there make way. Files of the user's own stay."""
    kinds = [it for it in _KINDS if it == kind or (folder.path / it).exists()]
    bags = [BAG] * is_recording(folder.path / BAG) + [unfinished(Path(BAG)).name]
    folder.begin(
        scenario, laws, [*kinds, *(name for it in kinds for name in _KINDS[it]), *bags], swept
    )


def is_recording(path: Path) -> bool:
    """Whether `--record` made this bag. `ros2 bag` names its files otherwise."""
    return (path / f"{BAG}.mcap").exists()


class ResultWriter:
    """Writes the first run as it goes. The summary, which marks a result as whole, follows it."""

    def __init__(self, folder: Folder, experiment: Experiment) -> None:
        self._folder, self._path = folder, folder.path / TRAJECTORIES
        begin_result(folder, experiment.scenario, experiment.laws, SUMMARY)
        with writing(self._path):
            self._file = unfinished(self._path).open("w", encoding="ascii")
        self._file.write((_TRACK_HEADER if experiment.track else _HEADER) + "\n")

    def add(self, stretch: Trajectories) -> None:
        """Append to the trajectories."""
        table = np.stack(np.broadcast_arrays(stretch.time[:, None], *stretch[1:]), axis=-1)
        row = "%.12g,%d" + ",%.12g" * (len(stretch) - 2) + "\n"
        with writing(self._path):
            self._file.write(row * stretch.speed.size % tuple(table.ravel().tolist()))

    def finish(self, summary: Mapping[str, Any]) -> None:
        """Give the trajectories their name, and write the summary."""
        with writing(self._path):
            sync(self._file)
            unfinished(self._path).replace(self._path)
        self._folder.write_json(SUMMARY, summary)

    def close(self) -> None:
        """Whether finished or not."""
        with suppress(OSError):  # it has been reported already
            self._file.close()


def read_stored(path: Path) -> dict[str, Any]:
    """One of the JSON files, if this release knows its format."""
    try:
        content = json.loads(read_text(path, "result"))
        version = content["format_version"]
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(f"{path} is damaged, or was not written by cacc") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "upgrade cacc_ros"
        )
    return dict(content)


def read_trajectories(path: Path, cars: int) -> Trajectories:
    """The trajectories.csv of a platoon of so many cars."""
    try:
        with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of an empty file
            header, rows = file.readline().strip(), np.loadtxt(file, delimiter=",", ndmin=2)
        time, vehicle, *curves = rows.T.reshape(header.count(",") + 1, -1, cars)
        whole = header in (_HEADER, _TRACK_HEADER) and rows.shape[1] == len(curves) + 2
        if not (whole and rows.size) or (vehicle != np.arange(cars)).any():
            raise ValueError
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path} is damaged: it must have {_HEADER} for {cars} cars") from None
    return trajectories_of(time[:, 0], np.arange(cars), *curves)
