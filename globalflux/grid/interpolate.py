"""Weights that carry a grid's values to points: smoothly between its cells, or from the nearest that has data."""

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.grid.cells import TOLERANCE, Axis, Grid

# Degrees north and east. On a regular grid two cells are often equally near, and the same one must always win.
_NUDGE = (1.3e-6, 3.7e-6)


def bilinear(grid: Grid, lat: Array, lon: Array) -> tuple[Array, Array]:
    """The flat indices of the four cells around each point, and their weights, both as (points, 4).

    Beyond the outermost centres, and across a gap in the grid, the nearest row or column stands alone.

    >>> cells, weights = bilinear(Grid.globe(90), np.array([22.5]), np.array([180.0]))
    >>> cells.tolist(), weights.tolist()
    ([[7, 4, 3, 0]], [[0.125, 0.125, 0.375, 0.375]])
    """
    (rows, by_row), (columns, by_column) = _between(grid.lat, lat, [0]), _between(grid.lon, lon, [-360, 0, 360])
    cells = rows[:, :, None] * grid.shape[1] + columns[:, None]
    return cells.reshape(-1, 4), (by_row[:, :, None] * by_column[:, None]).reshape(-1, 4)


def _between(axis: Axis, points: Array, turns: list[int]) -> tuple[Array, Array]:
    """The cell on either side of each point and its weight, as (points, 2)."""
    order = np.argsort(axis.centres)
    centres, lower, upper = (np.add.outer(turns, each[order]).ravel() for each in vars(axis).values())
    after = np.searchsorted(centres, points)
    below, above = np.maximum(after - 1, 0), np.minimum(after, len(centres) - 1)
    share = ratio(points - centres[below], centres[above] - centres[below], 0)
    share = np.where(lower[above] - upper[below] > 2 * TOLERANCE, share.round(), share)
    return order[np.column_stack([below, above]) % len(order)], np.column_stack([1 - share, share])


def nearest(grid: Grid, cells: Array, lat: Array, lon: Array) -> tuple[Array, Array]:
    """Which of some cells (flat indices) is nearest to each point, and how many degrees away."""
    from scipy.spatial import KDTree

    row, column = np.divmod(cells, grid.shape[1])
    tree = KDTree(_on_sphere(grid.lat.centres[row], grid.lon.centres[column]))
    chord, index = tree.query(_on_sphere(lat + _NUDGE[0], lon + _NUDGE[1]))
    return cells[index], np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1)))


def _on_sphere(lat: Array, lon: Array) -> Array:
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
