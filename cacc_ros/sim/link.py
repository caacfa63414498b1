"""The radio: which beacons arrive, and when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cacc_ros.arrays import Array, Indices, Mask
from cacc_ros.control.signals import Beacon
from cacc_ros.errors import InputError
from cacc_ros.scenario import Scenario
from cacc_ros.sections import Link
from cacc_ros.sim.streams import Purpose, Streams


class RadioTrace(NamedTuple):
    """A measured link: one entry for each packet that was sent."""

    times: Array  # of sending, in s from 0
    lost: Mask
    delays: Array | None  # in s, if they were measured
    duration: float


def check_link(link: Link) -> None:
    """Raise `InputError` if no channel has this loss and these bursts."""
    if link.burst and link.loss < 1 and not link.file:
        shortest = link.loss / (1 - link.loss)
        if link.burst < shortest - 1e-9:
            raise InputError(
                f"link.burst {link.burst:g} is too short for link.loss {link.loss:g}: with a "
                f"beacon arriving between bursts, they must average at least {shortest:.3g}"
            )


def falsified(beacon: Beacon, gain: Array) -> Beacon:
    """What cars with this `faults.beacon_gain` send."""
    return beacon._replace(commands=beacon.commands * gain[:, None], target=beacon.target * gain)


class Links:
    """The links to the followers `cars` in each of `runs`, car by car."""

    def __init__(
        self, scenario: Scenario, trace: RadioTrace | None, cars: Sequence[int], runs: Sequence[int]
    ) -> None:
        check_link(scenario.link)
        self.scenario = scenario  # may be replaced while running
        self.sent = self.delivered = 0

        def streams(purpose: Purpose) -> Streams:
            return Streams(scenario.seed, purpose, cars, runs, normal=False)

        self._coins = streams(Purpose.LOSS)
        self._jitters = streams(Purpose.JITTER) if scenario.link.jitter else None
        self._echoes = streams(Purpose.DUPLICATE) if scenario.link.duplicates else None
        self._lost: Mask | None = None
        self._trace = trace
        if trace:  # each link replays it from a point of its own
            self._trace_start = self._coins.draw() * trace.duration

    def send(self, step: int, in_use: Mask) -> list[tuple[int, Indices]]:
        """Send a beacon on the links `in_use`. Returns delays in steps, each with its links."""
        link, time = self.scenario.link, step * self.scenario.dt
        lost, delay = self._replay(self._trace, time) if self._trace else (self._lose(), None)
        through = in_use & ~lost
        if link.outages and link.outages.cover(time):
            through[:] = False
        self.sent += int(np.count_nonzero(in_use))
        self.delivered += int(np.count_nonzero(through))

        arrivals = self._arrivals(through, delay)
        if self._echoes:
            twice = through & (self._echoes.draw() < link.duplicates)
            arrivals += [(steps + 1, links) for steps, links in self._arrivals(twice, delay)]
        return arrivals

    def _lose(self) -> Mask:
        link, coins = self.scenario.link, self._coins.draw()
        chance: Array | float = link.loss
        if link.burst and self._lost is not None and 0 < link.loss < 1:
            # Gilbert-Elliott: a good state that loses nothing, and a bad one that loses all.
            recovery = 1 / link.burst
            chance = np.where(self._lost, 1 - recovery, recovery * link.loss / (1 - link.loss))
        self._lost = coins < chance
        return self._lost

    def _replay(self, trace: RadioTrace, time: float) -> tuple[Mask, Array | None]:
        packet = (
            np.searchsorted(trace.times, (self._trace_start + time) % trace.duration, "right") - 1
        )
        return trace.lost[packet], None if trace.delays is None else trace.delays[packet]

    def _arrivals(self, through: Mask, measured: Array | None) -> list[tuple[int, Indices]]:
        scenario, links = self.scenario, through.nonzero()[0]
        if measured is None and not self._jitters:
            return [(scenario.link_steps, links)] if len(links) else []
        delay = scenario.link.delay if measured is None else measured
        late = delay + (scenario.link.jitter * self._jitters.draw() if self._jitters else 0)
        steps = np.maximum(1, np.floor(np.asarray(late)[links] / scenario.dt + 0.5))
        return [(int(value), links[steps == value]) for value in np.unique(steps)]
