"""Many runs in each cell of a grid of settings."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cacc_ros.analysis.drawing import png
from cacc_ros.analysis.montecarlo import simulate
from cacc_ros.analysis.summary import Summary
from cacc_ros.analysis.sweep_map import sweep_figure
from cacc_ros.analysis.sweep_table import COLUMNS, Row, SweepTable, cell_row
from cacc_ros.analysis.verdict import aligned, count
from cacc_ros.analysis.workers import Cluster, Cores, Job, as_finished
from cacc_ros.control.review import review
from cacc_ros.errors import InputError, Remark
from cacc_ros.files.experiments import Preparer, check_size, controller_warnings
from cacc_ros.files.folder import SCENARIO, Folder
from cacc_ros.files.grids import checked_grid
from cacc_ros.files.journal import JOURNAL, Journal
from cacc_ros.files.records import restored
from cacc_ros.files.results import MAP, SWEEP, SWEEP_TABLE, begin_result, read_stored
from cacc_ros.files.scenarios import load_scenario
from cacc_ros.scenario import Scenario
from cacc_ros.sim.experiment import Experiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_WORKERS = 1024
_MAX_PRINTED = 60


@dataclass(frozen=True, eq=False)
class Sweep:
    """A finished sweep. It prints as `cacc sweep` does."""

    scenario: Scenario = field(repr=False)
    table: SweepTable = field(repr=False)

    @property
    def rows(self) -> list[Row]:
        """Those of sweep.csv, which `pandas.DataFrame` takes as they are."""
        return self.table.rows

    @property
    def title(self) -> str:
        """What was swept."""
        return f"{count(self.table.runs, 'run')} in each cell of {' by '.join(self.table.over)}"

    def __str__(self) -> str:
        rows = self.table.overview()
        more = f"\n... and {len(rows) - _MAX_PRINTED} more" * (len(rows) > _MAX_PRINTED)
        return "\n\n".join([self.title, aligned(rows[:_MAX_PRINTED]) + more, self.table.verdict()])

    def plot(self) -> "Figure":
        """The map that `--out` saves."""
        return sweep_figure(self.table)


class Sweeper:
    """A sweep whose input has been checked. A cell that cannot run is refused on its own."""

    def __init__(self, scenario: Scenario, over: Mapping[str, Iterable[Any]], runs: int) -> None:
        self._scenario, self._runs = scenario, runs
        self._grid = checked_grid(scenario, over)
        self.size = math.prod(map(len, self._grid.values()))
        self._prepare = Preparer()
        self.remarks = self._check()

    def run(
        self,
        out: Path | None,
        workers: int | None,
        scheduler: str | None,
        progress: Callable[[], object] = lambda: None,
        tell: Callable[[Iterable[Remark]], object] = lambda remarks: None,
    ) -> Sweep:
        """Simulate the cells that `out` does not hold yet. `progress` is called for each cell."""
        if workers is not None and (scheduler or workers not in range(1, _MAX_WORKERS + 1)):
            raise InputError(
                f"workers must be from 1 to {_MAX_WORKERS}, and unset with a scheduler"
            )
        with ExitStack() as stack:
            pool = Cluster(scheduler) if scheduler else Cores(min(workers or 0, self.size))
            stack.enter_context(closing(pool))
            folder = stack.enter_context(closing(Folder(out))) if out else None
            journal = Journal(folder.path) if folder else None
            tell([*self.remarks, *pool.remarks])
            rows: dict[int, Row] = {}

            def settle(cell: int, outcome: Summary | str) -> None:
                rows[cell] = cell_row(outcome)
                progress()

            jobs = self._jobs(journal, settle)
            for (cell, key), outcome in stack.enter_context(closing(as_finished(pool, jobs))):
                if journal and isinstance(outcome, Summary):
                    journal.add(key, asdict(outcome))
                settle(cell, outcome)

            joined = [point | rows[cell] for cell, point in enumerate(self._points())]
            sweep = Sweep(self._scenario, SweepTable(self._grid, self._runs, joined))
            if folder:
                _save(sweep, folder)
                if folder.moved_to:
                    tell([Remark(f"The earlier result is now in {folder.moved_to}")])
        return sweep

    def _points(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self._grid.values()):
            yield dict(zip(self._grid, values, strict=True))

    def _experiment(self, point: Mapping[str, Any]) -> Experiment:
        experiment = self._prepare(self._scenario.changed(point))
        check_size(experiment, self._runs)
        return experiment

    def _check(self) -> list[Remark]:
        """Read every trace now, since a bad one is bad input. Then find one cell that can run."""
        first, remarks = next(self._points()), []
        for key, values in self._grid.items():
            for value in values if key.startswith(("leader.", "link.")) else values[:1]:
                remarks += self._prepare.read_traces(self._scenario.changed(first | {key: value}))
        errors: list[InputError] = []
        for point in self._points():
            try:
                warnings = controller_warnings(self._experiment(point).scenario)
            except InputError as error:
                errors = errors or [error]
            else:
                return [*dict.fromkeys(remarks), *warnings]
        raise errors[0]

    def _jobs(
        self, journal: Journal | None, settle: Callable[[int, Summary | str], None]
    ) -> Iterator[Job[tuple[int, str]]]:
        for cell, point in enumerate(self._points()):
            try:
                experiment = self._experiment(point)
            except InputError as error:
                settle(cell, str(error))
                continue
            key = journal.key(experiment.scenario, self._runs) if journal else ""
            if journal and key in journal.summaries:
                settle(cell, restored(Summary, journal.summaries[key], Path(JOURNAL)))
            else:
                yield (cell, key), partial(_simulate_cell, experiment, self._runs)


def _simulate_cell(experiment: Experiment, runs: int) -> Summary | str:
    try:
        review(experiment.scenario)
        return simulate(experiment, runs)
    except InputError as error:
        return str(error)


def _save(sweep: Sweep, folder: Folder) -> None:
    begin_result(folder, sweep.scenario, SWEEP)
    folder.write(SWEEP_TABLE, sweep.table.csv().encode())
    folder.write_json(SWEEP, asdict(sweep.table))
    folder.write(MAP, png(sweep.plot()))


def read_sweep(folder: Path) -> Sweep:
    """What `--out` saved."""
    table = restored(SweepTable, read_stored(folder / SWEEP), folder / SWEEP)
    whole = table.over and len(table.rows) == math.prod(map(len, table.over.values()))
    if not (whole and all(row.keys() >= {*table.over, *COLUMNS} for row in table.rows)):
        raise InputError(f"{folder / SWEEP} is damaged: its rows are not those of its grid")
    return Sweep(load_scenario(folder / SCENARIO), table)
