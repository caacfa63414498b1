"""The folder that `--out` names."""

import itertools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cacc_ros.errors import InputError
from cacc_ros.files.scenarios import scenario_text
from cacc_ros.scenario import Scenario
from cacc_ros.sim.plant import Frame

SUMMARY, TRAJECTORIES, SCENARIO, PLOT = (
    "summary.json",
    "trajectories.csv",
    "scenario.yaml",
    "platoon.png",
)
_COLUMNS = "time,vehicle,position,speed,acceleration,command,gap,spacing_error"
_ROW = "%.12g,%d" + ",%.12g" * 6 + "\n"


class ResultFolder:
    """Writes one result. A file takes its name only once it is whole, and the summary comes last.

    A result that is already there is moved to `earlier/<n>`, which `moved_to` then names.
    """

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self.moved_to = self._move_earlier_result()
            self.write(SCENARIO, scenario_text(scenario).encode())
            self._trajectories = self._unfinished(TRAJECTORIES).open("w", encoding="ascii")
        except OSError as error:
            raise InputError(f"cannot write results to {path}: {error.strerror}") from None
        self._trajectories.write(_COLUMNS + "\n")

    def add(self, frame: Frame) -> None:
        """Append the frame's first run to the trajectories."""
        table = np.full((len(frame.speed), 8), np.nan)
        table[:, 0], table[:, 1] = frame.time, range(len(table))
        for column, values in enumerate(frame[1:], 2):
            table[-len(values) :, column] = np.asarray(values)[:, 0]
        self._trajectories.write(_ROW * len(table) % tuple(table.ravel().tolist()))

    def write(self, name: str, content: bytes) -> None:
        """Write a whole file."""
        _write_whole(self.path / name, content)

    def finish(self, summary: Mapping[str, Any] | None) -> None:
        """Close the trajectories, and write the summary if there is one."""
        self._trajectories.close()
        self._unfinished(TRAJECTORIES).replace(self.path / TRAJECTORIES)
        if summary:
            self.write(SUMMARY, (json.dumps(summary, indent=2) + "\n").encode())

    def _unfinished(self, name: str) -> Path:
        return self.path / f"{name}.partial"

    def _move_earlier_result(self) -> Path | None:
        names = (SUMMARY, TRAJECTORIES, SCENARIO, PLOT, self._unfinished(TRAJECTORIES).name)
        earlier = [self.path / name for name in names if (self.path / name).exists()]
        if not earlier:
            return None
        places = (self.path / "earlier" / str(number) for number in itertools.count(1))
        place = next(place for place in places if not place.exists())
        place.mkdir(parents=True)
        for file in earlier:
            file.rename(place / file.name)
        return place


def write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into `folder`, or raise `InputError` if one of them is there already."""
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]} exists; remove it, or choose another --out")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            _write_whole(folder / name, content)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def _write_whole(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f"{path.name}.partial")
    unfinished.write_bytes(content)
    unfinished.replace(path)
