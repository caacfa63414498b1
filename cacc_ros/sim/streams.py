"""Random numbers: one stream per run, car and purpose, all from the scenario's seed.

A stream does not depend on which others exist, so a car sees the same noise in a node as in a
batch, and in a short platoon as in a long one.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from cacc_ros.arrays import Array

_BLOCK, _TILE = 512, 128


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
        # What SeedSequence(seed, spawn_key=(run, car, purpose)) would build, only more slowly.
        keys = np.array(
            [(seed, 0, 0, 0, run, car, purpose) for car in cars for run in runs], np.uint32
        )
        generators = [np.random.Generator(np.random.PCG64(key)) for key in keys]
        self._sources = [it.standard_normal if normal else it.random for it in generators]
        self._block: Array = np.empty((_BLOCK, len(keys)))
        self._used = _BLOCK

    def draw(self) -> Array:
        """The next number of each stream: standard normal, or else uniform in [0, 1).

        The array is valid until the next draw.
        """
        if self._used == _BLOCK:
            self._refill()
        self._used += 1
        numbers: Array = self._block[self._used - 1]
        return numbers

    def _refill(self) -> None:
        # A few streams at a time, so that they are transposed within the processor's cache.
        tile = np.empty((_TILE, _BLOCK + 8))[:, :_BLOCK]
        rows = list(tile)
        for first in range(0, len(self._sources), _TILE):
            sources = self._sources[first : first + _TILE]
            for source, row in zip(sources, rows, strict=False):
                source(out=row)
            self._block[:, first : first + _TILE] = tile[: len(sources)].T
        self._used = 0
