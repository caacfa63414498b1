"""The radio: which beacons arrive, and when."""

from collections.abc import Sequence

import numpy as np

from cacc_ros.arrays import Indices
from cacc_ros.scenario import Scenario
from cacc_ros.sim.streams import Purpose, Streams


class Links:
    """The links to the followers `cars` in each of `runs`, car by car."""

    def __init__(self, scenario: Scenario, cars: Sequence[int], runs: Sequence[int]) -> None:
        self.scenario = scenario  # may be replaced while running
        self.sent = self.delivered = 0
        self._coins = Streams(scenario.seed, Purpose.LOSS, cars, runs, normal=False)

    def send(self) -> list[tuple[int, Indices]]:
        """Send one beacon on every link. Returns delays in steps, each with the links it is for."""
        coins = self._coins.draw()
        through = np.flatnonzero(coins >= self.scenario.link.loss)
        self.sent += len(coins)
        self.delivered += len(through)
        return [(self.scenario.link_steps, through)] if len(through) else []
