"""Everything that a simulation needs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cacc_ros.control.follower import Follower
from cacc_ros.control.laws.own import LawSource, OwnLaw
from cacc_ros.control.profile import Profile
from cacc_ros.errors import Remark
from cacc_ros.native import COMPILED
from cacc_ros.settings.scenario import Scenario
from cacc_ros.sim.radio.network import Traces
from cacc_ros.sim.track.circuit import Circuit

# By their `controller.type`.
OwnLaws = Mapping[str, LawSource]


class Experiment(NamedTuple):
    """A scenario, with the files that it names read in."""

    scenario: Scenario
    profile: Profile
    radio_traces: Traces = {}  # noqa: RUF012
    remarks: tuple[Remark, ...] = ()
    laws: OwnLaws = {}  # noqa: RUF012
    track: Circuit | None = None

    @property
    def reach(self) -> float:
        """How long a disturbance takes to pass down the string, in s: a headway for each car."""
        followers = range(1, self.scenario.followers + 1)
        return sum(self.scenario.car(car).controller.headway for car in followers)

    @property
    def top_speed(self) -> float:
        """The leader's, near enough."""
        times = np.linspace(0, self.scenario.duration or self.profile.duration, 4096)
        top = float(self.profile.speed_at(times).max())
        return min(top, float(self.track.lap.speeds.max())) if self.track else top

    @property
    def steps(self) -> int:
        """How many control steps a run lasts."""
        scenario, duration = self.scenario, self.scenario.duration
        if self.track and not duration:
            duration = self.track.lap.duration(scenario, self.profile) + (5 + 2 * self.reach)
        return max(1, scenario.steps(duration or self.profile.duration + (15 + 2 * self.reach)))

    @property
    def effort(self) -> float:
        """Roughly the CPU time of a run, in s."""
        each = (1.5e-6 if self.laws else 2e-7) if COMPILED else 4e-5
        if self.track:
            each = 3e-4 if COMPILED else 1e-3
        return (self.scenario.followers + 1) * (1e-4 + each * self.steps)

    @property
    def hears_leader(self) -> bool:
        """Whether the law of some follower does."""
        scenario = self.scenario
        own = {car for car, _, _ in scenario.cars if car}
        cars = {*own, min({*range(1, len(own) + 2)} - own)} & {*range(scenario.followers + 1)}
        return scenario.tells_states and any(self.follower(it).hears_leader for it in cars)

    def follower(self, number: int) -> Follower:
        """A new driver for that car."""
        return new_follower(self.scenario.car(number), self.laws)


def new_follower(scenario: Scenario, laws: OwnLaws) -> Follower:
    """For the car whose own `scenario` this is."""
    source = laws.get(scenario.controller.type)
    own = None if source is None else OwnLaw(source.load(), scenario.controller.params)
    return Follower(scenario, own)
