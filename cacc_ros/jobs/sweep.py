"""A sweep on its workers, saved so that it can resume."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path

from cacc_ros.analysis.sweeps.sweeper import Sweeper
from cacc_ros.analysis.workers import Cluster, Cores, check_workers, usable_cores
from cacc_ros.errors import Remark
from cacc_ros.files.results.folder import Folder
from cacc_ros.files.results.formats import MAP, SWEEP, SWEEP_TABLE, begin_result
from cacc_ros.files.results.journal import Journal
from cacc_ros.views.plots.drawing import png
from cacc_ros.views.results import Sweep


def run_sweep(
    sweeper: Sweeper,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[], object] = lambda: None,
    tell: Callable[[Iterable[Remark]], object] = lambda remarks: None,
) -> Sweep:
    """Simulate the cells that `out` does not hold yet. `progress` is called for each cell."""
    check_workers(workers, scheduler)
    cores = 1 if scheduler else workers or usable_cores()
    with ExitStack() as stack:
        pool = Cluster(scheduler) if scheduler else Cores(min(cores, sweeper.size))
        stack.enter_context(closing(pool))
        folder = stack.enter_context(closing(Folder(out))) if out else None
        journal = Journal(folder.path) if folder else None
        tell([*sweeper.remarks, *pool.remarks])
        # Cores for which there is no cell share the runs of one.
        table = sweeper.run(pool, max(cores // sweeper.size, 1), journal, progress)
        sweep = Sweep(sweeper.scenario, table)
        if folder:
            begin_result(folder, sweep.scenario, sweeper.laws, SWEEP, sweeper.files)
            folder.write(SWEEP_TABLE, table.csv().encode())
            folder.write_json(SWEEP, asdict(table))
            folder.write(MAP, png(sweep.plot()))
            if folder.moved_to:
                tell([Remark(f"The earlier result is now in {folder.moved_to}")])
    return sweep
