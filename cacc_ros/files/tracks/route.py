"""A first, rough way round a map, from cell to cell."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull, cKDTree

from cacc_ros.arrays import Array, Indices, Mask, Points
from cacc_ros.files.tracks.cropping import box
from cacc_ros.sim.track.walls import Walls

_CELLS_ACROSS = 6  # of a car, beyond which a finer map is searched no better


class Ground(NamedTuple):
    """How far each cell is from the nearest wall, in m. Inside a wall that is negative."""

    walls: Walls
    room: Array
    corner: complex  # of the first cell, in the cells of `walls`
    size: int  # of a cell, likewise

    @classmethod
    def of(cls, walls: Walls, width: float, fenced: bool) -> "Ground":
        """If `fenced`, the open ground beyond the outermost walls is a wall too."""
        blocked = walls.blocked | _beyond(walls.blocked) if fenced else walls.blocked
        rows, columns = box(~blocked) if not blocked.all() else (slice(0, 1), slice(0, 1))
        size = max(int(width / _CELLS_ACROSS / walls.resolution), 1)
        framed = np.pad(blocked[rows, columns], (size, 2 * size), constant_values=True)
        high, wide = np.array(framed.shape) // size
        coarse = framed[: high * size, : wide * size].reshape(high, size, wide, size).any((1, 3))
        room = np.where(coarse, -0.5, ndimage.distance_transform_edt(~coarse) - 0.5)
        corner = complex(columns.start - size, rows.start - size)
        return cls(walls, room * size * walls.resolution, corner, size)

    def on_map(self, rows: Indices, columns: Indices) -> Points:
        """The middles of those cells."""
        return self.walls.on_map(self.corner + self.size * (columns + 1j * rows + 0.5 + 0.5j))

    def room_at(self, points: Points) -> Array:
        """Between the cells."""
        cells = (self.walls.in_cells(points) - self.corner) / self.size - 0.5 - 0.5j
        places = [cells.imag, cells.real]
        return np.asarray(ndimage.map_coordinates(self.room, places, order=1, mode="nearest"))


def find_route(ground: Ground, least: float, ample: float) -> Points | None:
    """Anticlockwise, never nearer to a wall than `least`, and `ample` away where it can be."""
    regions, _ = ndimage.label(ground.room > least)
    best, chosen = 0.0, None
    for number, window in enumerate(ndimage.find_objects(regions), 1):
        region = regions[window] == number
        # Long and narrow, as the ground outside a track's outer wall is not.
        score = max(_islands(region)[1], default=0) / ground.room[window][region].max()
        if score > best:
            best, chosen = score, (region, window)
    if chosen is None:
        return None
    region, window = chosen
    room = np.pad(np.minimum(ground.room[window], ample), 1, constant_values=ample)
    rows, columns = _loop(*_infield(region), room / ample)
    return ground.on_map(rows + window[0].start - 1, columns + window[1].start - 1)


def _beyond(blocked: Mask) -> Mask:
    """The cells outside the convex hull of the blocked ones."""
    beyond = np.ones_like(blocked)
    if len(rows := np.flatnonzero(blocked.any(1))):
        first = blocked[rows].argmax(1)
        last = blocked.shape[1] - 1 - blocked[rows, ::-1].argmax(1)
        ends = [(x, rows + y) for x in (first - 0.5, last + 0.5) for y in (-0.5, 0.5)]
        across, up, offset = ConvexHull(np.hstack(ends).T).equations.T
        rows, sides = np.arange(rows[0], rows[-1] + 1), abs(across) > 1e-9
        limits = -(up[sides] * rows[:, None] + offset[sides]) / across[sides]
        left, right = limits[:, across[sides] < 0].max(1), limits[:, across[sides] > 0].min(1)
        columns = np.arange(blocked.shape[1])
        beyond[rows] = (columns < left[:, None]) | (columns > right[:, None])
    return beyond


def _islands(region: Mask) -> tuple[Indices, list[float]]:
    """In a frame of one cell: 0 for it, 1 for what is outside, and from 2 on its islands.

    With each island's extent, in cells.
    """
    labels, _ = ndimage.label(~np.pad(region, 1), np.ones((3, 3)))
    boxes = ndimage.find_objects(labels)[1:]
    return labels, [float(np.hypot(a.stop - a.start, b.stop - b.start)) for a, b in boxes]


def _infield(region: Mask) -> tuple[Mask, Mask, Mask]:
    """What is free, inside the lap and outside it. Islands like the largest are joined to that."""
    labels, extents = _islands(region)
    inside, outside = labels == 2 + np.argmax(extents), labels == 1
    shores = np.where(ndimage.binary_erosion(labels > 0), 0, labels)
    cells = np.argwhere(np.isin(shores, 2 + np.flatnonzero(np.array(extents) > max(extents) / 2)))
    barred = ndimage.binary_dilation(outside, np.ones((3, 3)))
    taken = cells[inside[tuple(cells.T)]]
    while len(cells := cells[~inside[tuple(cells.T)]]):
        distances, nearest = cKDTree(taken).query(cells)
        at = distances.argmin()
        line = np.linspace(cells[at], taken[nearest[at]], 2 * int(distances[at]) + 2)
        bridge, label = tuple(np.rint(line).astype(np.intp).T), labels[tuple(cells[at])]
        own = labels[tuple(cells.T)] == label
        if not barred[bridge].any():
            inside |= labels == label
            inside[bridge] = True
            taken = np.vstack([taken, cells[own]])
        cells = cells[~own]
    return (labels == 0) & ~inside, inside, outside


def _loop(free: Mask, inside: Mask, outside: Mask, room: Array) -> tuple[Indices, Indices]:
    """The cheapest way from one side of a cut through the lap to the other, as rows and columns."""
    top, column = np.argwhere(inside)[0]
    cut = np.arange(top - 1, np.flatnonzero(outside[:top, column])[-1], -1)
    numbers = np.full(free.shape, -1)
    numbers[free] = np.arange(count := int(free.sum()))
    rows, columns = np.nonzero(free)
    cost, edges = 1 / room[free] ** 2, []
    for up, right in (0, 1), (1, 0), (1, 1), (-1, 1):
        others = numbers[rows + up, columns + right]
        usable = (others >= 0) & free[rows + up, columns] & free[rows, columns + right]
        if right:
            usable &= (columns != column) | ~(np.isin(rows, cut) | np.isin(rows + up, cut))
        ones, others = np.flatnonzero(usable), others[usable]
        edges.append((np.hypot(up, right) * (cost[ones] + cost[others]), ones, others))
    weights, ones, others = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_matrix((weights, (ones, others)), (count, count))
    gates = cut[free[cut, column] & free[cut, column + 1]]
    for gate in gates[np.argsort(-room[gates, column], kind="stable")]:
        before = dijkstra(graph, False, numbers[gate, column], return_predecessors=True)[1]
        way = [numbers[gate, column + 1]]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        if len(way) > 1:
            break
    return rows[way], columns[way]
