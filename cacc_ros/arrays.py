"""Array types, and the delay line that cars and the world both use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# In quotes, since NumPy 1.21 cannot subscript its scalar types.
Array = NDArray["np.floating[Any]"]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Flags = Mask | bool  # a plain bool stands for every car, and costs nothing to test

# Like `np.any`, at a tenth of its overhead, which is what counts for the arrays of one car.
some = np.count_nonzero


def all_finite(values: Array) -> bool:
    """Whether no value is NaN or infinite."""
    return bool(some(np.isfinite(values)) == values.size)


class History:
    """The last `length` values of a signal, for each car. It starts as zeros."""

    def __init__(self, length: int, cars: int) -> None:
        self.length = length
        # Room to run on, so that any window is a view and old values are seldom moved.
        self._rows = np.zeros((2 * length + 16, cars))
        self._end = length

    def push(self, value: Array | float) -> None:
        """Append the newest value."""
        if self._end == len(self._rows):
            self._rows[: self.length] = self._rows[-self.length :]
            self._end = self.length
        self._rows[self._end] = value
        self._end += 1

    def ago(self, steps: int) -> Array:
        """The value pushed `steps` before the newest. A view, valid until the next push."""
        value: Array = self._rows[self._end - 1 - steps]
        return value

    def last(self, count: int) -> Array:
        """The newest values, oldest first, shaped (cars, count). A view, like `ago`."""
        return self._rows[self._end - count : self._end].T
