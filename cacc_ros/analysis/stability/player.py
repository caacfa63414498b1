"""A leader that plays given commands."""

from itertools import chain, repeat
from typing import Final

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.driver import Driver
from cacc_ros.control.history import Feed
from cacc_ros.settings.scenario import Scenario


class Player(Driver):
    """It demands the `commands`, one a step, and then 0."""

    def __init__(self, scenario: Scenario, commands: Array) -> None:
        super().__init__(scenario)
        self._commands: Final = Feed(chain([commands], repeat(np.zeros(1024))))

    def step(self) -> float:
        return self._apply(self._commands.next())
