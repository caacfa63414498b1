"""A sweep's finished cells, kept as they come so that it can resume."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from cacc_ros.files.results.folder import digest, input_files, sync, writing
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment

JOURNAL = "cells.jsonl"


class Journal:
    """One line for each cell, filed under all that its result depends on. It only grows."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL
        self.summaries: dict[str, Any] = {}
        self._digest = cache(lambda key, path: digest(input_files(key, path)))
        with writing(self._path), self._path.open("a+b") as file:
            file.seek(0)
            line = b"\n"
            for line in file:
                with suppress(ValueError, KeyError, TypeError):  # cut off by a crash
                    cell = json.loads(line)
                    self.summaries[cell["key"]] = cell["summary"]
            if not line.endswith(b"\n"):
                file.write(b"\n")

    def key(self, experiment: Experiment, runs: int, tolerance: float | None = None) -> str:
        """Files count by their content, and defaults not at all, since releases add some."""
        scenario, defaults = experiment.scenario, Scenario().flat()
        settings = {key: it for key, it in scenario.flat().items() if it != defaults.get(key)}
        settings |= {key: self._digest(key, path) for key, path in scenario.traces.items()}
        settings |= {
            key: experiment.laws[it].fingerprint() for key, it in scenario.own_laws.items()
        }
        settings |= {} if tolerance is None else {"--tolerance": tolerance}
        return hashlib.sha256(json.dumps([settings, runs], sort_keys=True).encode()).hexdigest()

    def add(self, key: str, summary: dict[str, Any]) -> None:
        """It is on the disk when this returns."""
        with writing(self._path), self._path.open("a", encoding="ascii") as file:
            file.write(json.dumps({"key": key, "summary": summary}) + "\n")
            sync(file)
