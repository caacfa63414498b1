"""Where a map lets no car go."""

import cmath

import numpy as np

from cacc_ros.arrays import Indices, Mask, Points
from cacc_ros.control.signals import Pose


class Walls:
    """The `blocked` cells, by row and column, and all that is beyond them.

    The first cell has its corner at `origin`. Columns follow its heading, and rows go to the left.
    The walls' faces run from `starts` to `ends`, with the free side on their left.
    """

    def __init__(self, blocked: Mask, resolution: float, origin: Pose) -> None:
        self.blocked, self.resolution = blocked, resolution
        self._corner, self._cell = complex(*origin[:2]), cmath.rect(resolution, origin[2])
        self._framed = np.pad(blocked, 1, constant_values=True)
        along, across = _faces(self._framed), 1j * _faces(self._framed.T)[::-1].conj()
        self.starts, self.ends = self.on_map(np.hstack([along, across]))

    def on_map(self, cells: Points) -> Points:
        """The places of column + i row. A cell's middle is half a cell on from its number."""
        return self._corner + self._cell * cells

    def in_cells(self, points: Points) -> Points:
        """The inverse of `on_map`."""
        return (points - self._corner) / self._cell

    def cover(self, points: Points) -> Mask:
        """Whether each is in a wall."""
        cells, (rows, columns) = self.in_cells(points), self.blocked.shape
        row: Indices = np.clip(cells.imag + 1, 0, rows + 1).astype(np.intp)
        column: Indices = np.clip(cells.real + 1, 0, columns + 1).astype(np.intp)
        return self._framed[row, column]


def _faces(framed: Mask) -> Points:
    """The starts and ends of the straight faces that lie along rows."""
    found = []
    for faces, order in (framed[:-1] & ~framed[1:], 1), (~framed[:-1] & framed[1:], -1):
        rows, columns = np.nonzero(faces[:, 1:] != faces[:, :-1])
        found.append((columns + 1j * rows).reshape(-1, 2).T[::order])
    return np.hstack(found)
