"""A map's walls, raised as meshes in binary STL."""

import numpy as np

from cacc_ros.arrays import Array, Points
from cacc_ros.sim.track.walls import Walls

_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def faces_stl(walls: Walls, height: float) -> bytes:
    """What a lidar sees. Each face shows only to its free side."""
    places = np.stack([walls.ends, walls.starts, walls.starts, walls.ends], axis=1)
    return _stl(places, np.array([0, 0, height, height]))


def tops_stl(walls: Walls, height: float) -> bytes:
    """What a camera sees besides: a strip for each run of blocked cells in a row."""
    rows, columns = np.nonzero(np.diff(walls.blocked, prepend=False, append=False))
    first, end = (columns + 1j * rows).reshape(-1, 2).T
    cells = np.stack([first, end, end + 1j, first + 1j], axis=1)
    return _stl(walls.on_map(cells), np.full(4, height))


def _stl(places: Points, heights: Array) -> bytes:
    """Of rectangles, whose corners go anticlockwise."""
    rectangles = np.stack(np.broadcast_arrays(places.real, places.imag, heights), axis=-1)
    corners = rectangles[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles = np.zeros(len(corners), _TRIANGLE)
    triangles["corners"] = corners
    triangles["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return bytes(80) + len(triangles).to_bytes(4, "little") + triangles.tobytes()
