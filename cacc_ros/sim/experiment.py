"""Everything that a simulation needs."""

from typing import NamedTuple

from cacc_ros.control.profile import Profile
from cacc_ros.errors import Remark
from cacc_ros.scenario import Scenario
from cacc_ros.sim.link import RadioTrace


class Experiment(NamedTuple):
    """A scenario, with the files that it names read in."""

    scenario: Scenario
    profile: Profile
    radio_trace: RadioTrace | None = None
    remarks: tuple[Remark, ...] = ()

    @property
    def reach(self) -> float:
        """How long a disturbance takes to pass down the string, in s: a headway for each car."""
        followers = range(1, self.scenario.followers + 1)
        return sum(self.scenario.car(car).controller.headway for car in followers)

    @property
    def steps(self) -> int:
        """How many control steps a run lasts."""
        duration = self.scenario.duration or self.profile.duration + (15 + 2 * self.reach)
        return max(1, self.scenario.steps(duration))
