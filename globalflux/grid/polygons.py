"""The exact area that polygons have in each cell, on even and uneven grids alike.

By Green's theorem, each bit of an outline adds or takes away the area to its east. Cutting the outline at the grid
lines and summing along each row therefore gives every cell's area without clipping any polygon.
"""

import numpy as np

from globalflux.core.arrays import Array, counting_up
from globalflux.grid.cells import Axis, Grid


def covered_area(segments: Array, grid: Grid, *, sines: bool = False) -> Array:
    """The share of each cell inside rings given as rows of (lon0, lat0, lon1, lat1); holes run clockwise.

    With `sines`, the rows hold the sine of each latitude, and the segments are straight in that.
    """
    x_edges, lat_edges = edges_of(grid.lon), edges_of(grid.lat)
    heights = np.diff(sine_edges := np.sin(np.radians(lat_edges)))
    y_edges = sine_edges if sines else lat_edges
    near = (segments[:, 1::2].max(axis=1) > y_edges[0]) & (segments[:, 1::2].min(axis=1) < y_edges[-1])
    bits, _ = _split_both(segments[near], x_edges, y_edges)
    bits[:, 1::2] = np.clip(bits[:, 1::2], y_edges[0], y_edges[-1])
    if not sines:
        bits[:, 1::2] = np.sin(np.radians(bits[:, 1::2]))
    row, column, across, fall = _placed(bits, x_edges, sine_edges)
    shape = (len(heights), len(x_edges) + 1)
    covered = _swept(row * shape[1] + column, across, fall, shape[0] * shape[1]).reshape(shape).cumsum(axis=1)
    rows, columns = np.searchsorted(lat_edges, grid.lat.centres) - 1, np.searchsorted(x_edges, grid.lon.centres) - 1
    shares = covered[np.ix_(rows, columns)] / heights[rows, None]
    return np.where(shares > 1e-9, np.minimum(shares, 1), 0)


def cut_each(sides: Array, owners: Array, x_edges: Array, y_edges: Array) -> tuple[Array, Array, Array, Array]:
    """Many small polygons, each by itself: the polygon, row, column and area of every piece.

    `owners` numbers the polygon of each anticlockwise side, and the edges reach beyond them all.
    """
    bits, side = _split_both(sides, x_edges, y_edges)
    row, column, across, fall = _placed(bits, x_edges, y_edges)
    owners = owners[side]
    (top, height), (left, width) = (_spans(owners, each) for each in (row, column))
    width = width + 1  # in the further column, each row's sum comes back to 0
    starts = np.cumsum(height * width) - height * width  # of each polygon's own box, in one long array
    place = starts[owners] + (row - top[owners]) * width[owners] + column - left[owners]
    covered = _swept(place, across, fall, int((height * width).sum())).cumsum()
    pieces = np.flatnonzero(covered > 1e-13)
    polygon = np.searchsorted(starts, pieces, side="right") - 1
    row, column = np.divmod(pieces - starts[polygon], width[polygon])
    row, column = row + top[polygon], np.minimum(column + left[polygon], len(x_edges) - 2)
    return polygon, row, column, covered[pieces] * np.diff(x_edges)[column]


def edges_of(axis: Axis) -> Array:
    return np.unique(np.concatenate([axis.lower, axis.upper]))


def _spans(owners: Array, values: Array) -> tuple[Array, Array]:
    """For each owner, its least value and how many whole numbers its values span."""
    least, most = np.full(owners.max() + 1, values.max()), np.zeros(owners.max() + 1, int)
    np.minimum.at(least, owners, values)
    np.maximum.at(most, owners, values)
    return least, most - least + 1


def _placed(bits: Array, x_edges: Array, y_edges: Array) -> tuple[Array, Array, Array, Array]:
    """Each bit's row and column, how far across that column it lies, and how far it falls."""
    x0, y0, x1, y1 = bits.T
    row = np.clip(np.searchsorted(y_edges, (y0 + y1) / 2) - 1, 0, len(y_edges) - 2)
    position = np.interp((x0 + x1) / 2, x_edges, np.arange(len(x_edges)))
    column = position.astype(int)
    return row, column, position - column, y0 - y1


def _swept(place: Array, across: Array, fall: Array, size: int) -> Array:
    """How the covered height changes from each cell to the next."""
    return np.bincount(place, fall * (1 - across), size) + np.bincount(place + 1, fall * across, size)


def _split_both(segments: Array, x_edges: Array, y_edges: Array) -> tuple[Array, Array]:
    across, first = _split(segments, x_edges, 0)
    bits, second = _split(across, y_edges, 1)
    return bits, first[second]


def _split(segments: Array, edges: Array, axis: int) -> tuple[Array, Array]:
    """Segments cut wherever they cross an edge of one axis (0 is longitude), and which one each bit is of."""
    start, end = segments[:, axis], segments[:, axis + 2]
    first = np.searchsorted(edges, np.minimum(start, end), side="right")
    crossings = np.maximum(np.searchsorted(edges, np.maximum(start, end), side="left") - first, 0)
    owner, part = counting_up(crossings + 1)
    start, end, first, crossings = start[owner], end[owner], first[owner], crossings[owner]
    crossed = edges[np.clip(np.where(end > start, first + part, first + crossings - 1 - part), 0, len(edges) - 1)]
    stop = np.divide(crossed - start, end - start, out=np.ones(len(owner)), where=part < crossings)
    begin = np.where(part == 0, 0, np.roll(stop, 1))
    whole = segments.take(owner, axis=0)
    origin, change = whole[:, :2], whole[:, 2:] - whole[:, :2]
    return np.hstack([origin + begin[:, None] * change, origin + stop[:, None] * change]), owner
