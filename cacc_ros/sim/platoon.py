"""The step loop: many runs of one platoon at once, without middleware."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cacc_ros.control.follower import Follower
from cacc_ros.control.leader import Leader
from cacc_ros.control.profile import Profile
from cacc_ros.control.signals import Beacons, Measurement
from cacc_ros.scenario import Scenario
from cacc_ros.sim.link import Links
from cacc_ros.sim.plant import Frame, Plant
from cacc_ros.sim.sensors import Sensors


def step_count(scenario: Scenario, profile: Profile) -> int:
    """How many control steps a run lasts."""
    settling = 15 + 2 * scenario.followers * scenario.controller.headway
    return max(1, scenario.steps(scenario.duration or profile.duration + settling))


class Platoon:
    """The runs numbered `runs`. Iterating gives their frames."""

    def __init__(self, scenario: Scenario, profile: Profile, runs: Sequence[int] = (0,)) -> None:
        self._scenario = scenario
        self._steps = step_count(scenario, profile)
        self._runs = len(runs)
        self._plant = Plant(scenario, profile.speed_at(0), len(runs))
        self._sensors = Sensors(scenario, runs)
        self.links = Links(scenario, range(1, scenario.followers + 1), runs)
        self._leader = Leader(scenario, profile, len(runs))
        self._followers = Follower(scenario, scenario.followers * len(runs))
        self._in_flight: defaultdict[int, list[Beacons]] = defaultdict(list)

    def __iter__(self) -> Iterator[Frame]:
        for step in range(self._steps):
            self._sense()
            for beacons in self._in_flight.pop(step, ()):
                self._followers.receive(beacons)
            commands = np.concatenate([self._leader.step(), self._followers.step()])
            if self._scenario.due(self._scenario.link.rate, step):
                self._broadcast(step)
            yield self._plant.advance(commands.reshape(-1, self._runs))

    def _sense(self) -> None:
        if samples := self._sensors.sample(self._plant):
            count = self._scenario.followers
            of_followers = (None if it is None else it[-count:].ravel() for it in samples)
            self._followers.observe(Measurement(*of_followers), self._sensors.delay)
            if samples.speed is not None:
                self._leader.observe(Measurement(speed=samples.speed[0]), self._sensors.delay)

    def _broadcast(self, step: int) -> None:
        # Link i carries the beacon of car i, counting the leader, to follower i.
        commands = np.concatenate([self._leader.beacon(), self._followers.beacon()])
        for delay, links in self.links.send():
            self._in_flight[step + delay].append(Beacons(links, step, commands[links]))
