"""One cell of a sweep: its runs and, if that is asked for, its worst case."""

from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from cacc_ros.analysis.crew import Crew
from cacc_ros.analysis.runs.montecarlo import simulate
from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.stability.groups import groups_of, small_signals
from cacc_ros.analysis.stability.responder import Responder
from cacc_ros.analysis.stability.tolerance import worst_case
from cacc_ros.control.review import review
from cacc_ros.errors import InputError
from cacc_ros.settings.defaults import ANALYSIS_RUNS
from cacc_ros.sim.experiment import Experiment


@dataclass(frozen=True)
class WorstCase:
    """Whether no leader is amplified, and the largest gain that was found."""

    holds: bool
    peak_gain: float


class Cell(NamedTuple):
    """What came of one that could run."""

    summary: Summary
    worst: WorstCase | None = None


def run_cell(experiment: Experiment, runs: int, tolerance: float | None, cores: int) -> Cell | str:
    """Or why it is refused. With no `tolerance`, not even 0, the worst case is left out."""
    try:
        review(experiment.scenario)
        with closing(Crew(cores)) as crew:
            summary = simulate(experiment, runs, crew, twins=False)
            return Cell(summary, None if tolerance is None else _worst(experiment, tolerance, crew))
    except InputError as error:
        return str(error)


def _worst(experiment: Experiment, tolerance: float, crew: Crew) -> WorstCase:
    experiment = small_signals(experiment)
    responder, groups = Responder(experiment, ANALYSIS_RUNS, crew), groups_of(experiment)
    response = worst_case(responder, groups, tolerance).response
    return WorstCase(response.string_stable, response.peak[0])
