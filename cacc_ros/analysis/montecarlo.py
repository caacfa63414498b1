"""Many runs of a scenario, in batches that keep memory bounded."""

import math
from collections.abc import Callable

from cacc_ros.analysis.summary import Summary, summarise
from cacc_ros.analysis.tally import Tally
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.plant import Frame
from cacc_ros.sim.platoon import Platoon

# With fewer cars the time goes to Python, and with more to memory.
_CARS_PER_BATCH, _BYTES_PER_BATCH = 26_000, 350e6


def batches(experiment: Experiment, runs: int) -> list[range]:
    """Runs 0 to `runs` - 1, in as few batches of like size as memory allows."""
    cars = min(_CARS_PER_BATCH, _BYTES_PER_BATCH / _bytes_per_car(experiment))
    most = max(1, int(cars // (experiment.scenario.followers + 1)))
    size = math.ceil(runs / math.ceil(runs / most))
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]


def simulate(
    experiment: Experiment,
    runs: int = 1,
    watch: Callable[[range, Frame], None] = lambda runs, frame: None,
    stop: Callable[[], bool] = lambda: False,
) -> Summary:
    """Simulate runs 0 to `runs` - 1, showing `watch` every frame with the runs that it is of.

    Once `stop` says so, the summary is of the finished batches, or else of the steps so far.
    """
    tallies: list[Tally] = []
    sent = delivered = 0
    stopped = False
    for batch in batches(experiment, runs):
        platoon, tally = Platoon(experiment, batch), Tally.of(experiment, len(batch))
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
        del platoon  # before the next is built
    return summarise(tallies, sent, delivered, complete=not stopped)


def _bytes_per_car(experiment: Experiment) -> float:
    """Roughly: its random streams, its histories, and the beacons on their way to it."""
    scenario, trace = experiment.scenario, experiment.radio_trace
    link, sensors = scenario.link, scenario.sensors
    noises = sensors.range_noise, sensors.range_rate_noise, sensors.speed_noise, sensors.accel_noise
    streams = 1 + sum(map(bool, (*noises, link.jitter, link.duplicates)))
    remembered = scenario.steps(1 + 1.5 * scenario.true_delay + 2 * sensors.delay)
    delay = link.delay if trace is None or trace.delays is None else float(trace.delays.mean())
    in_flight = (
        min(link.rate, scenario.controller.rate) * (1 + link.duplicates) * (delay + link.jitter)
    )
    return 5000 * streams + 45 * remembered + 500 * in_flight
