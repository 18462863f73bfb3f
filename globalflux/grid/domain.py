"""The cells that a run covers."""

from dataclasses import dataclass

import numpy as np

from globalflux.errors import InputError
from globalflux.grid.cells import TOLERANCE, Axis, Grid
from globalflux.grid.regrid import Cuts, cut


@dataclass(frozen=True)
class Domain:
    """`grid` is what the output files show. `inside` has the same cells, each trimmed to the part that counts."""

    grid: Grid
    inside: Grid


def box(west: float, east: float, south: float, north: float) -> Grid:
    """One cell. An east that is less than the west means across 180 degrees."""
    width = (east - west) % 360 or 360
    west = (west + 180) % 360 - 180
    return Grid(Axis.spanning(north, south, 1), Axis.spanning(west, west + width, 1))


def make_domain(grid: Grid, *limits: Grid) -> Domain:
    """The cells of `grid` that lie at least partly within every one of `limits`."""
    inside = grid
    for limit in limits:
        rows, columns = cut(inside.lat, limit.lat), cut(inside.lon, limit.lon, circular=True)
        if not len(rows.target) or not len(columns.target):
            raise InputError(f"the region lies outside the climate's grid ({grid.describe()}).\nCorrect `region`.")
        grid = Grid(grid.lat[np.unique(rows.target)], grid.lon[np.unique(columns.target)])
        inside = Grid(_trimmed(rows), _trimmed(columns))
    return _bridged(Domain(grid, inside))


def _trimmed(cuts: Cuts) -> Axis:
    starts = np.flatnonzero(np.diff(cuts.target, prepend=-1))
    lower = np.minimum.reduceat(cuts.pieces.lower, starts)
    upper = np.maximum.reduceat(cuts.pieces.upper, starts)
    if np.any(upper - lower > 1.01 * np.add.reduceat(cuts.pieces.widths, starts)):
        raise InputError(
            "one cell would be cut in two by the region's edges or a gap in the climate.\n"
            "Move the edges, or use a finer `grid`."
        )
    return Axis.between(lower, upper)


def _bridged(domain: Domain) -> Domain:
    """Join the two halves of a region across 180 degrees with empty columns, so that files keep to -180..180."""
    lon, inside = domain.grid.lon, domain.inside.lon
    gaps = np.flatnonzero(lon.lower[1:] - lon.upper[:-1] > 2 * TOLERANCE)
    if len(gaps) != 1:
        return domain
    at = int(gaps[0]) + 1
    start, stop = lon.upper[at - 1], lon.lower[at]
    bridge = Axis.spanning(start, stop, max(1, round((stop - start) / lon.step)))
    nothing = Axis.between(bridge.centres, bridge.centres)

    def joined(axis: Axis, filler: Axis) -> Axis:
        return Axis(*(np.insert(getattr(axis, part), at, getattr(filler, part)) for part in vars(axis)))

    return Domain(Grid(domain.grid.lat, joined(lon, bridge)), Grid(domain.inside.lat, joined(inside, nothing)))
