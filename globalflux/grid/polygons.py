"""The exact share of each cell that a polygon covers, on even and uneven grids alike."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid


def covered_area(segments: Array, grid: Grid) -> Array:
    """The share of each cell inside rings given as rows of (lon0, lat0, lon1, lat1); holes run clockwise.

    By Green's theorem, each bit of outline adds or takes away the area to its east. Cutting the outline at the
    grid lines and summing along each row therefore gives every cell's area without clipping any polygon.
    """
    x_edges = np.unique(np.concatenate([grid.lon.lower, grid.lon.upper]))
    y_edges = np.unique(np.concatenate([grid.lat.lower, grid.lat.upper]))
    near = (segments[:, 1::2].max(axis=1) > y_edges[0]) & (segments[:, 1::2].min(axis=1) < y_edges[-1])
    x0, y0, x1, y1 = _split(_split(segments[near], x_edges, 0), y_edges, 1).T
    fall = np.sin(np.radians(np.clip(y0, y_edges[0], y_edges[-1])))
    fall -= np.sin(np.radians(np.clip(y1, y_edges[0], y_edges[-1])))
    row = np.clip(np.searchsorted(y_edges, (y0 + y1) / 2) - 1, 0, len(y_edges) - 2)
    column, across = np.divmod(np.interp((x0 + x1) / 2, x_edges, np.arange(len(x_edges))), 1)
    shape = (len(y_edges) - 1, len(x_edges) + 1)
    cell = row * shape[1] + column.astype(int)
    changes = np.bincount(np.r_[cell, cell + 1], np.r_[fall * (1 - across), fall * across], shape[0] * shape[1])
    heights = np.diff(np.sin(np.radians(y_edges)))
    rows, columns = np.searchsorted(y_edges, grid.lat.centres) - 1, np.searchsorted(x_edges, grid.lon.centres) - 1
    shares = changes.reshape(shape).cumsum(axis=1)[np.ix_(rows, columns)] / heights[rows, None]
    return np.where(shares > 1e-9, np.minimum(shares, 1), 0)


def _split(segments: Array, edges: Array, axis: int) -> Array:
    """Cut segments wherever they cross an edge of one axis (0 is longitude)."""
    start, end = segments[:, axis], segments[:, axis + 2]
    first = np.searchsorted(edges, np.minimum(start, end), side="right")
    crossings = np.maximum(np.searchsorted(edges, np.maximum(start, end), side="left") - first, 0)
    owner = np.repeat(np.arange(len(segments)), crossings + 1)
    part = np.arange(len(owner)) - np.repeat(np.cumsum(crossings + 1) - crossings - 1, crossings + 1)
    start, end, first, crossings = start[owner], end[owner], first[owner], crossings[owner]
    crossed = edges[np.clip(np.where(end > start, first + part, first + crossings - 1 - part), 0, len(edges) - 1)]
    stop = np.divide(crossed - start, end - start, out=np.ones(len(owner)), where=part < crossings)
    begin = np.where(part == 0, 0, np.roll(stop, 1))
    origin, change = segments[owner, :2], segments[owner, 2:] - segments[owner, :2]
    return np.hstack([origin + begin[:, None] * change, origin + stop[:, None] * change])
