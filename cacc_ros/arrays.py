"""The types of NumPy arrays."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    Array = NDArray[np.floating[Any]]
    Spectrum = NDArray[np.complexfloating[Any, Any]]
else:  # NumPy 1.21 cannot subscript its scalar types
    Array = Spectrum = np.ndarray
Points = Spectrum  # in a plane, as x + iy
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
