"""Random numbers: one stream per run, car and purpose, all from the scenario's seed.

A stream does not depend on which others exist, so a car sees the same noise in a node as in a
batch, and in a short platoon as in a long one.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from cacc_ros.arrays import Array

_BLOCK = 256


class Purpose(IntEnum):
    """Part of each stream's key: renumbering these changes every seed's results."""

    LOSS = 0
    RANGE = 1
    RANGE_RATE = 2
    SPEED = 3
    ACCELERATION = 4
    JITTER = 5
    DUPLICATE = 6


class Streams:
    """One stream for each car in each run, car by car."""

    def __init__(
        self, seed: int, purpose: Purpose, cars: Sequence[int], runs: Sequence[int], normal: bool
    ) -> None:
        keys = [(run, car, int(purpose)) for car in cars for run in runs]
        generators = [
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=k)) for k in keys
        ]
        self._sources = [it.standard_normal if normal else it.random for it in generators]
        self._block: Array = np.empty((0, len(keys)))

    def draw(self) -> Array:
        """The next number of each stream: standard normal, or else uniform in [0, 1)."""
        if not len(self._block):
            self._block = np.stack([source(_BLOCK) for source in self._sources], axis=1)
        numbers: Array = self._block[0]
        self._block = self._block[1:]
        return numbers
