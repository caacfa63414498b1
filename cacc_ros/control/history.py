"""A signal's past, and its future."""

from collections.abc import Iterator
from typing import Final

from cacc_ros.arrays import Array
from cacc_ros.native import floats, i64, vec

_ROOM: Final = 192


class History:
    """The last `length` values of a signal. It starts as zeros."""

    def __init__(self, length: i64) -> None:
        self.length: Final = length
        # Room to run on, so that the values lie in order and are seldom moved.
        self._values: Final = vec[float]([0.0] * (length + _ROOM))
        self._end = length
        self.version: i64 = 0  # up by 1 for a push, and by more for any other change

    def push(self, value: float) -> None:
        """Append the newest value."""
        if self._end == len(self._values):
            self._rewind()
        self._values[self._end] = value
        self._end += 1
        self.version += 1

    def ago(self, steps: i64) -> float:
        """The value pushed `steps` before the newest."""
        return self._values[self._end - 1 - steps]

    def rewrite(self, steps: i64, value: float) -> None:
        """Replace the value of `steps` ago."""
        self._values[self._end - 1 - steps] = value
        self.version += 2

    def last(self, count: i64) -> vec[float]:
        """A copy of the newest values, oldest first."""
        return self._values[self._end - count : self._end]

    def mean(self, count: i64) -> float:
        """Of the newest values."""
        even = odd = 0.0  # two sums, of which neither waits for the other
        first, end = self._end - count, self._end
        if count % 2:
            even, first = self._values[first], first + 1
        while first < end:
            even, odd, first = even + self._values[first], odd + self._values[first + 1], first + 2
        return (even + odd) / float(count)

    def _rewind(self) -> None:
        for at in range(self.length):
            self._values[at] = self._values[_ROOM + at]
        self._end = self.length


class Feed:
    """Hands out, one at a time, numbers that NumPy makes in blocks."""

    def __init__(self, blocks: Iterator[Array]) -> None:
        self._blocks = blocks
        self._block = vec[float]()
        self._used: i64 = 0

    def next(self) -> float:
        """The blocks must not run out."""
        at = self._used
        if at == len(self._block):
            self._block, at = floats(next(self._blocks)), 0
        self._used = at + 1
        return self._block[at]
