"""`cacc report`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.cli import console
from cacc_ros.cli.logs import SETTINGS, reading_from
from cacc_ros.errors import InputError
from cacc_ros.files.experiments import check_size, reviewed
from cacc_ros.files.logs.readings import PLATOON_ROLES
from cacc_ros.files.scenarios import load_scenario, shipped_scenarios
from cacc_ros.jobs.keeper import Keeper
from cacc_ros.jobs.logs import measured_results
from cacc_ros.jobs.stored import is_stored, read_stored_result
from cacc_ros.sim.experiment import Experiment
from cacc_ros.views.page.report import MAX_PARTS, page_path, write_report
from cacc_ros.views.results import Result, Sweep

_FLAGS = {"scenario": ("set", "runs", "compare", "workers"), "log or bag": ("column", *SETTINGS)}


def main(arguments: Namespace) -> None:
    """Write the page, and print its verdicts."""
    page = page_path(arguments.out, arguments.force)
    kinds = [_kind(it) for it in arguments.source]
    for kind, flags in _FLAGS.items():
        for flag in (it for it in flags if getattr(arguments, it) not in (None, [])):
            if kind not in kinds:
                raise InputError(f"--{flag.replace('_', '-')} is for a {kind}, and none is given")

    # All input is read before any is simulated.
    sources = list(zip(arguments.source, kinds, strict=True))
    logs = [Path(source) for source, kind in sources if kind == "log or bag"]
    measured = iter(measured_results(logs, reading_from(arguments, PLATOON_ROLES)))
    read = [
        it
        for source, kind in sources
        for it in (islice(measured, 1) if kind == "log or bag" else _read(source, kind, arguments))
    ]
    if len(read) > MAX_PARTS:
        raise InputError(f"a report takes 1 to {MAX_PARTS} results, not {len(read)}")
    console.tell(dict.fromkeys(remark for it in read for remark in getattr(it, "remarks", ())))
    with closing(Crew(arguments.workers, console.tell)) as crew:
        runs = arguments.runs or 1
        subjects = [_run(it, runs, crew) if isinstance(it, Experiment) else it for it in read]
    write_report(subjects, page)

    if not arguments.json:
        print(*subjects, f"Saved {page}", sep="\n\n")
        return
    results = [asdict(it.summary if isinstance(it, Result) else it.table) for it in subjects]
    print(
        json.dumps(
            (results[0] if len(results) == 1 else {"results": results}) | {"report": str(page)}
        )
    )


def _kind(source: str) -> str:
    path = Path(source)
    if is_stored(path):
        return "result"
    if path.suffix.lower() in (".yaml", ".yml") or (
        source in shipped_scenarios() and not path.is_file()
    ):
        return "scenario"
    if not path.exists():
        raise InputError(f"no {source}: it is not a file or a folder, nor a shipped scenario")
    return "log or bag"


def _read(source: str, kind: str, arguments: Namespace) -> Iterator[Experiment | Result | Sweep]:
    if kind == "result":
        yield read_stored_result(Path(source))
    else:
        laws = [
            [f"controller.type={it}"] for it in (arguments.compare or "").split(",") if it.strip()
        ]
        for law in laws or [[]]:
            experiment = reviewed(load_scenario(source, arguments.set + law))
            check_size(experiment, arguments.runs or 1)
            yield experiment


def _run(experiment: Experiment, runs: int, crew: Crew) -> Result:
    keeper = Keeper(experiment, "sketch")
    with console.progress_bar(experiment.steps * runs) as bar:
        return keeper.result(simulate(experiment, runs, crew, keeper.watch, bar.update))
