"""Cutting a map down to what matters."""

import numpy as np
from scipy import ndimage

from cacc_ros.arrays import Mask, Points
from cacc_ros.sim.track.walls import Walls

_SURROUNDINGS = 2.0  # m of open ground that are kept round the walls and the lap


def around(walls: Walls, points: Points) -> Walls:
    """Only the free space that these free points lie in, and the walls that bound it."""
    cells = walls.in_cells(points)
    places = cells.imag.astype(np.intp), cells.real.astype(np.intp)
    regions, _ = ndimage.label(~walls.blocked)
    free = np.isin(regions, np.unique(regions[places]))
    reach = ndimage.binary_dilation(free)
    wanted = reach & ~free
    wanted[places] = True
    rows, columns = box(wanted, round(_SURROUNDINGS / walls.resolution))
    inner = box(reach[rows, columns])
    corner = complex(columns.start + inner[1].start, rows.start + inner[0].start)
    start, next_cell = walls.on_map(np.array([corner, corner + 1]))
    origin = float(start.real), float(start.imag), float(np.angle(next_cell - start))
    return Walls(~free[rows, columns][inner], walls.resolution, origin)


def box(cells: Mask, margin: int = 0) -> tuple[slice, slice]:
    """The rows and columns that hold them all."""
    rows, columns = (np.flatnonzero(cells.any(axis)) for axis in (1, 0))
    return (
        slice(max(rows[0] - margin, 0), rows[-1] + margin + 1),
        slice(max(columns[0] - margin, 0), columns[-1] + margin + 1),
    )
