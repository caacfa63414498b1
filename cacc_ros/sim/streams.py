"""Random numbers: one stream per run, car and purpose, all from the scenario's seed.

A stream does not depend on which others exist, so a car sees the same noise in a node as in a
simulation, and in a short platoon as in a long one.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from cacc_ros.arrays import Array
from cacc_ros.control.history import Feed

_BLOCK = 512


class Purpose(IntEnum):
    """Part of each stream's key: renumbering these changes every seed's results."""

    LOSS = 0
    RANGE = 1
    RANGE_RATE = 2
    SPEED = 3
    ACCELERATION = 4
    JITTER = 5
    DUPLICATE = 6
    RADAR_GLITCH = 7
    YAW_RATE = 8
    ERROR_SIGNS = 9
    REACH = 10


def uniform(seed: int, run: int, car: int, purpose: Purpose) -> Feed:
    """In [0, 1)."""
    return Feed(_blocks("random", seed, run, car, purpose))


def normal(seed: int, run: int, car: int, purpose: Purpose) -> Feed:
    """With a standard deviation of 1."""
    return Feed(_blocks("standard_normal", seed, run, car, purpose))


def generator(seed: int, run: int, car: int, purpose: Purpose) -> np.random.Generator:
    """For whole arrays."""
    # What SeedSequence(seed, spawn_key=(run, car, purpose)) would build, only more slowly.
    key = np.array([seed, 0, 0, 0, run, car, purpose], np.uint32)
    return np.random.Generator(np.random.PCG64(key))


def _blocks(kind: str, seed: int, run: int, car: int, purpose: Purpose) -> Iterator[Array]:
    draw = getattr(generator(seed, run, car, purpose), kind)
    while True:
        yield draw(_BLOCK)
