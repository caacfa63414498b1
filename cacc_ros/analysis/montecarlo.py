"""Many runs of a scenario, in batches that keep memory bounded."""

from collections.abc import Callable

from cacc_ros.analysis.summary import Summary, Tally, summarise
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Frame
from cacc_ros.sim.platoon import Platoon

_CARS_PER_BATCH = 10_000  # at 100 Hz; a car's memory grows with the rate


def simulate(
    experiment: Experiment,
    runs: int = 1,
    watch: Callable[[range, Frame], None] = lambda runs, frame: None,
    stop: Callable[[], bool] = lambda: False,
) -> Summary:
    """Simulate runs 0 to `runs` - 1, showing `watch` every frame with the runs that it is of.

    Once `stop` says so, the summary is of the finished batches, or else of the steps so far.
    """
    scenario = experiment.scenario
    cars = _CARS_PER_BATCH * min(1, 100 * scenario.dt)
    size = max(1, int(cars // (scenario.followers + 1)))
    tallies: list[Tally] = []
    sent = delivered = 0
    stopped = False
    for first in range(0, runs, size):
        batch = range(first, min(first + size, runs))
        platoon, tally = Platoon(experiment, batch), Tally(scenario.followers, len(batch))
        for frame in platoon:
            tally.add(frame)
            watch(batch, frame)
            if stopped := stop():
                break
        if not (stopped and tallies):
            tallies.append(tally)
            sent, delivered = sent + platoon.links.sent, delivered + platoon.links.delivered
        if stopped:
            break
    return summarise(tallies, scenario.dt, sent, delivered, complete=not stopped)
