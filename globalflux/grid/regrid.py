"""Conservative regridding. Overlaps on a latitude-longitude grid separate into one factor for each axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array, counting_up
from globalflux.grid.cells import TOLERANCE, Axis, Grid


@dataclass(frozen=True)
class Cuts:
    """The pieces into which two axes cut each other, ordered by target cell."""

    target: Array
    source: Array
    pieces: Axis

    def __getitem__(self, index: slice | Array) -> "Cuts":
        return Cuts(self.target[index], self.source[index], self.pieces[index])

    @property
    def nested(self) -> bool:
        """Whether no target cell meets more than one source cell."""
        return bool(np.all(np.diff(self.target) > 0))

    def lookup(self, count: int) -> Array:
        """For nested axes: each target cell's source cell, or -1."""
        found = np.full(count, -1)
        found[self.target] = self.source
        return found


def cut(target: Axis, source: Axis, *, circular: bool = False) -> Cuts:
    order = np.argsort(source.lower, kind="stable")
    shifts = np.array([-360.0, 0.0, 360.0] if circular else [0.0])[:, None]
    lower, upper = (source.lower[order] + shifts).ravel(), (source.upper[order] + shifts).ravel()
    first = np.searchsorted(np.maximum.accumulate(upper), target.lower, side="right")
    counts = np.maximum(np.searchsorted(lower, target.upper, side="left") - first, 0)
    cells, number = counting_up(counts)
    met = first[cells] + number
    pieces = Axis.between(np.maximum(target.lower[cells], lower[met]), np.minimum(target.upper[cells], upper[met]))
    # A sliver left by rounding would lend a missing cell its neighbour's value.
    narrowest = np.minimum(target.widths[cells], (upper - lower)[met])
    real = pieces.widths > np.minimum(TOLERANCE, narrowest / 100)
    return Cuts(cells, order[met % max(len(order), 1)], pieces)[real]


@dataclass(frozen=True)
class Overlap:
    """How a source grid lies on a target grid."""

    rows: Cuts
    columns: Cuts
    shape: tuple[int, int]

    @classmethod
    def of(cls, source: Grid, target: Grid) -> "Overlap":
        return cls(cut(target.lat, source.lat), cut(target.lon, source.lon, circular=True), target.shape)

    @property
    def pieces(self) -> Grid:
        """The grid whose every cell lies in one source cell and one target cell."""
        return Grid(self.rows.pieces, self.columns.pieces)

    @property
    def empty(self) -> bool:
        return self.pieces.size == 0

    @property
    def nested(self) -> bool:
        return self.rows.nested and self.columns.nested

    def fills(self, target: Grid) -> bool:
        """Whether each target cell lies wholly in one source cell, or else wholly outside them all."""
        pairs = ((self.rows, target.lat), (self.columns, target.lon))
        return self.nested and all(
            np.all(axis.widths[cuts.target] - cuts.pieces.widths < 2 * TOLERANCE) for cuts, axis in pairs
        )

    def strips(self, source_rows: int) -> list["Overlap"]:
        """The overlap in parts that each need at most so many source rows."""
        strip = self.rows.source // source_rows
        parts = [Overlap(self.rows[strip == each], self.columns, self.shape) for each in np.unique(strip)]
        return [] if self.empty else parts

    def window(self) -> tuple[Array, Array]:
        """The source rows and columns that take part."""
        return np.unique(self.rows.source), np.unique(self.columns.source)

    def integrator(self) -> Callable[[Array], Array]:
        """A function from one map of the source's `window` to each target cell's integral (value x km2)."""
        rows, columns = (
            sparse.csr_array((weights, (cuts.target, np.searchsorted(used, cuts.source))), (count, len(used)))
            for weights, cuts, used, count in zip(
                self.pieces.area_factors(), (self.rows, self.columns), self.window(), self.shape, strict=True
            )
        )
        return lambda values: (columns @ (rows @ values).T).T

    def piece_cells(self) -> Array:
        """The flat index of each piece's target cell."""
        return self.rows.target[:, None] * self.shape[1] + self.columns.target

    def collect(self, amounts: Array) -> Array:
        """Each target cell's sum of an amount given for the `pieces`, as a flat array."""
        return np.bincount(self.piece_cells().ravel(), amounts.ravel(), self.shape[0] * self.shape[1])
