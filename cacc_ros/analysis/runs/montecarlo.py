"""Many runs of a scenario, on all cores and in bounded memory."""

from collections.abc import Callable
from functools import partial

from cacc_ros.analysis.crew import Crew, portions
from cacc_ros.analysis.runs.summary import Summary
from cacc_ros.analysis.runs.tally import tally_for
from cacc_ros.analysis.runs.totals import Totals, together
from cacc_ros.analysis.runs.verdict.judge import Judge
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.platoon import Platoon
from cacc_ros.sim.track.platoon import TrackPlatoon
from cacc_ros.sim.trajectories import Trajectories


def simulate(
    experiment: Experiment,
    runs: int,
    crew: Crew,
    watch: Callable[[Trajectories], object] | None = None,
    progress: Callable[[int], object] = lambda steps: None,
    stop: Callable[[], bool] = lambda: False,
    twins: bool = True,
) -> Summary:
    """Simulate runs 0 to `runs` - 1. `watch` is shown the first, and `progress` all steps taken.

    Once `stop` says so, the summary is of the runs before the first unfinished one, or else of the
    steps so far. Without `twins`, a verdict that would need them is `unclear`.
    """
    steps, parts, shown = experiment.steps, list[Totals](), set[range]()

    judge = Judge(experiment)

    def show(stretch: Trajectories) -> None:
        judge.watch(stretch)
        if watch:
            watch(stretch)

    def carry_on(steps: int) -> bool:
        progress(steps)
        return not stop()

    def here(batch: range) -> Totals:
        shown.add(batch)
        return _totals(experiment, batch, show if watch or experiment.track else None, carry_on)

    batches = portions(runs, experiment.effort)
    done = crew.map(partial(_totals, experiment), batches, runs * experiment.effort, here, stop)
    for batch, totals in zip(batches, done, strict=False):
        if totals.steps == steps or not parts:
            parts.append(totals)
        if totals.steps < steps or totals.energy.shape[1] < len(batch):
            break
        progress(0 if batch in shown else steps * len(batch))
    whole = together(parts)
    complete = (whole.steps, whole.energy.shape[1]) == (steps, runs)
    return judge.summary(whole, complete, crew if twins else None, stop)


def _totals(
    experiment: Experiment,
    runs: range,
    watch: Callable[[Trajectories], object] | None = None,
    carry_on: Callable[[int], bool] = lambda steps: True,
) -> Totals:
    """Of the runs that were finished, or else of as much of the first as there is."""
    finished: list[Totals] = []
    for run in runs:
        platoon = TrackPlatoon(experiment, run) if experiment.track else Platoon(experiment, run)
        tally = tally_for(experiment)
        for steps in platoon.stretches():
            if isinstance(platoon, TrackPlatoon):
                tally.add(stretch := platoon.record(steps))
                if watch and run == 0:
                    watch(stretch)
            elif watch and run == 0:
                watch(platoon.record(steps, tally))
            else:
                platoon.advance(steps, tally)
            if not carry_on(steps):
                return together(finished or [tally.totals(platoon.beacons())])
        finished.append(tally.totals(platoon.beacons()))
    return together(finished)
