"""The step loop: many runs of one platoon at once, without middleware."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import is_
from typing import Any

import numpy as np

from cacc_ros.arrays import Indices
from cacc_ros.control.driver import COMMANDS_PER_BEACON, Driver
from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.signals import Beacon, Delivery, Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.experiment import Experiment
from cacc_ros.sim.lanes import Order
from cacc_ros.sim.link import Links, falsified
from cacc_ros.sim.plant import Frame, Plant, per_car
from cacc_ros.sim.sensors import Sensors


class Platoon:
    """The runs numbered `runs`. Iterating gives their frames.

    Followers are numbered car by car and then run by run, and so are the links that lead to them.
    `variants` are as for `Plant`, and `leader` replaces the one that drives the profile.
    """

    def __init__(
        self,
        experiment: Experiment,
        runs: Sequence[int] = (0,),
        variants: Sequence[Scenario] = (),
        leader: Driver | None = None,
    ) -> None:
        # Freeing one large block makes glibc keep freed memory from then on. Otherwise it hands a
        # batch's temporaries back to the kernel in every step, which takes a third of the time.
        np.empty(30 * 2**20, np.uint8)
        scenario, profile, radio_trace, _ = experiment
        self._scenario, self._steps, self._runs = scenario, experiment.steps, len(runs)
        self._plant = Plant(scenario, profile.speed_at(0), len(runs), variants)
        self._sensors = Sensors(scenario, runs)
        followers = range(1, scenario.followers + 1)
        self.links = Links(scenario, radio_trace, followers, runs)
        self._in_flight: defaultdict[int, list[tuple[Follower, Delivery]]] = defaultdict(list)

        self._leader = leader or Leader(scenario.car(0), profile, len(runs))
        # Neighbours with the same settings are stepped as one.
        self._groups: list[tuple[slice, Follower]] = []
        end = 0
        for settings, cars in groupby(map(scenario.car, followers)):
            start, end = end, end + len(list(cars)) * len(runs)
            headways = self._plant.headway.ravel()[start:end] if variants else None
            self._groups.append((slice(start, end), Follower(settings, end - start, headways)))
            self._groups[-1][1].index = 1 + np.arange(start, end) // len(runs)
        self._leader.index[:] = 0
        self._order: Order | None = None
        self._joins: dict[str, tuple[Sequence[Any], Any]] = {}
        self._gains = per_car(scenario, lambda car: car.faults.beacon_gain).repeat(len(runs))
        self._honest = bool((self._gains == 1).all())
        self._drivers: list[Driver] = [self._leader, *(it for _, it in self._groups)]
        self._commands_read = self._count_commands_read()

    def __iter__(self) -> Iterator[Frame]:
        for step in range(self._steps):
            if self._plant.order is not self._order:
                self._pair_up(self._plant.order)
            for follower, delivery in self._in_flight.pop(step, ()):
                follower.receive(delivery)
            self._sense()
            commands = np.concatenate([driver.step() for driver in self._drivers])
            if self._scenario.due(self._scenario.link.rate, step):
                self._broadcast(step)
            headways = self._joined(
                "headway", [it.headway.spacing.headway for _, it in self._groups]
            )
            yield self._plant.advance(*(it.reshape(-1, self._runs) for it in (commands, headways)))

    def _count_commands_read(self) -> int:
        """Older ones change nothing, and copying them would take longer than all the rest."""
        if not self._honest:  # any of them may be the one that gives the beacon away
            return COMMANDS_PER_BEACON
        if not any(follower.reads_past_commands for _, follower in self._groups):
            return 1
        delay = max(it.scenario.steps(it.scenario.vehicle.delay) for it in self._drivers)
        return min(self._sensors.delay + delay + 3, COMMANDS_PER_BEACON)

    def _joined(self, name: str, parts: Sequence[Any]) -> Any:
        """The drivers' arrays as one. Most are the very same from step to step."""
        before, whole = self._joins.get(name, ((), None))
        if not (before and all(map(is_, parts, before))):
            # Transposed, so that the commands of one step stay together.
            whole = np.concatenate([it.T for it in parts], -1).T
            self._joins[name] = parts, whole
        return whole

    def _pair_up(self, order: Order) -> None:
        self._order, self._in_use = order, order.hears.repeat(self._runs)
        senders = order.sender.repeat(self._runs)
        self._sources = senders * self._runs + np.arange(len(senders)) % self._runs
        for part, follower in self._groups:
            follower.inbox.listen_to(senders[part])

    def _sense(self) -> None:
        samples, age = self._sensors.sample(self._plant), self._sensors.delay
        if samples is None:
            return
        speed = None if samples.speed is None else samples.speed[0]
        self._leader.observe(Measurement(speed=speed), age)
        flat = [it if it is None else it[-self._scenario.followers :].ravel() for it in samples]
        for part, follower in self._groups:
            follower.observe(Measurement(*(it if it is None else it[part] for it in flat)), age)

    def _broadcast(self, step: int) -> None:
        arrivals = self.links.send(step, self._in_use)
        if not arrivals:
            return
        fields = zip(*[it.beacon(self._commands_read) for it in self._drivers], strict=True)
        beacons = Beacon._make(map(self._joined, Beacon._fields, fields))
        if not self._honest:
            beacons = falsified(beacons, self._gains)
        for delay, links in arrivals:
            for follower, reached, to in self._by_follower(links):
                delivery = Delivery(to, step, step, beacons.of(self._sources.take(reached)))
                self._in_flight[step + delay].append((follower, delivery))

    def _by_follower(self, links: Indices) -> Iterator[tuple[Follower, Indices, Indices]]:
        """Each group that `links` lead to, with its share of them, also numbered from its start."""
        if len(self._groups) == 1:
            yield self._groups[0][1], links, links
            return
        for part, follower in self._groups:
            first, last = links.searchsorted((part.start, part.stop))
            if first < last:
                yield follower, links[first:last], links[first:last] - part.start
