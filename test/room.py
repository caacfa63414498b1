"""What a lidar sees in a rectangular room."""

import numpy as np

ROOM = (-2.0, 3.0, -1.5, 2.5)  # where the walls are: behind, ahead, right and left of the start


def ranges_in(walls, position, directions):
    """From `position`, a complex number. NaN beyond 8 m."""
    behind, ahead, right, left = walls
    x, y = np.cos(directions), np.sin(directions)
    along = abs(np.where(x > 0, ahead, behind) - position.real) / np.maximum(abs(x), 1e-9)
    aside = abs(np.where(y > 0, left, right) - position.imag) / np.maximum(abs(y), 1e-9)
    ranges = np.minimum(along, aside)
    return np.where(ranges < 8, ranges, np.nan)
