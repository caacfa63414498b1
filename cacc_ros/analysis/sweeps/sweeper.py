"""Many runs in each cell of a grid of settings."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.stability.tolerance import check_tolerance
from cacc_ros.analysis.sweeps.cell import Cell, WorstCase, run_cell
from cacc_ros.analysis.sweeps.table import FILE_KEYS, Row, SweepTable, cell_row
from cacc_ros.analysis.workers import Cluster, Cores, Job, as_finished
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.experiments import Preparer, check_size, controller_warnings
from cacc_ros.files.grids import checked_grid
from cacc_ros.files.results.journal import JOURNAL, Journal
from cacc_ros.files.results.records import restored
from cacc_ros.installation import advice_on_speed
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.experiment import Experiment


class Sweeper:
    """A sweep whose input has been checked. A cell that cannot run is refused on its own."""

    def __init__(
        self,
        scenario: Scenario,
        over: Mapping[str, Iterable[Any]],
        runs: int,
        worst_case: bool = False,
        tolerance: float | None = None,
    ) -> None:
        check_tolerance(tolerance)
        self.scenario, self._runs = scenario, runs
        self._tolerance = float(tolerance or 0) if worst_case or tolerance is not None else None
        self._grid = checked_grid(scenario, over)
        self.size = math.prod(map(len, self._grid.values()))
        self._prepare = Preparer()
        self.laws = self._prepare.laws  # the user's own, of all cells
        self.remarks = self._check()

    @property
    def files(self) -> dict[str, list[Path]]:
        """Those that its axes name and that are there, by their keys."""
        keys = (key for key in self._grid if key.endswith(FILE_KEYS))
        return {
            key: [Path(it) for it in self._grid[key] if it and Path(it).is_file()] for key in keys
        }

    def run(
        self,
        pool: Cores | Cluster,
        cores_per_cell: int,
        journal: Journal | None,
        progress: Callable[[], object],
    ) -> SweepTable:
        """Simulate the cells that `journal` does not hold yet, and call `progress` for each."""
        rows: dict[int, Row] = {}

        def settle(cell: int, outcome: Cell | str) -> None:
            rows[cell] = cell_row(outcome)
            progress()

        with closing(as_finished(pool, self._jobs(cores_per_cell, journal, settle))) as outcomes:
            for (cell, key), outcome in outcomes:
                if journal and isinstance(outcome, Cell):
                    worst = {"worst_case": asdict(outcome.worst)} if outcome.worst else {}
                    journal.add(key, asdict(outcome.summary) | worst)
                settle(cell, outcome)
        if not any(row["runs"] for row in rows.values()):  # as when a law always fails
            raise InputError(rows[0]["note"])
        joined = [point | rows[cell] for cell, point in enumerate(self._points())]
        return SweepTable(self._grid, self._runs, joined, tolerance=self._tolerance)

    def _points(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self._grid.values()):
            yield dict(zip(self._grid, values, strict=True))

    def _experiment(self, point: Mapping[str, Any]) -> Experiment:
        experiment = self._prepare(self.scenario.changed(point))
        check_size(experiment, self._runs)
        return experiment

    def _check(self) -> list[Remark]:
        """Read every file now, since a bad one is bad input. Then find one cell that can run."""
        first, remarks = next(self._points()), []
        for key, values in self._grid.items():
            has_files = (
                key.startswith("leader.") or "link." in key or key.endswith("controller.type")
            )
            for value in values if has_files else values[:1]:
                scenario = self.scenario.changed(first | {key: value})
                remarks += self._prepare.read_traces(scenario)
                for law in self._prepare.read_laws(scenario).values():
                    law.load()
        errors: list[InputError] = []
        for point in self._points():
            try:
                experiment = self._experiment(point)
                remarks += controller_warnings(experiment.scenario, self.laws, experiment.top_speed)
            except InputError as error:
                errors = errors or [error]
            else:
                effort = self.size * self._runs * experiment.effort
                return [*dict.fromkeys(remarks), *advice_on_speed(effort)]
        raise errors[0]

    def _jobs(
        self, cores: int, journal: Journal | None, settle: Callable[[int, Cell | str], None]
    ) -> Iterator[Job[tuple[int, str]]]:
        for cell, point in enumerate(self._points()):
            try:
                experiment = self._experiment(point)
            except InputError as error:
                settle(cell, str(error))
                continue
            key = journal.key(experiment, self._runs, self._tolerance) if journal else ""
            if journal and key in journal.summaries:
                settle(cell, self._restored(journal.summaries[key]))
            else:
                yield (cell, key), partial(run_cell, experiment, self._runs, self._tolerance, cores)

    def _restored(self, stored: Any) -> Cell:
        summary = restored(Summary, stored, Path(JOURNAL))
        if self._tolerance is None:
            return Cell(summary)
        return Cell(summary, restored(WorstCase, stored.get("worst_case"), Path(JOURNAL)))
