"""Everything that a simulation needs."""

from typing import NamedTuple

from cacc_ros.control.profile import Profile
from cacc_ros.scenario import Scenario
from cacc_ros.sim.link import RadioTrace


class Experiment(NamedTuple):
    """A scenario, with the files that it names read in."""

    scenario: Scenario
    profile: Profile
    radio_trace: RadioTrace | None = None

    @property
    def steps(self) -> int:
        """How many control steps a run lasts."""
        scenario = self.scenario
        followers = range(1, scenario.followers + 1)
        settling = 15 + 2 * sum(scenario.car(car).controller.headway for car in followers)
        return max(1, scenario.steps(scenario.duration or self.profile.duration + settling))
