"""A band of rows, and the land in it. Runs, reports and comparisons all work on one band at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array, ratio


@dataclass(frozen=True)
class Band:
    """The land in some rows of a grid."""

    rows: slice
    width: int
    cells: Array  # flat indices within the band
    land_km2: Array
    zones: sparse.csc_array  # km2 of land, as (zones, cells)
    maps: dict[str, Array] = field(default_factory=dict)  # a value for each cell
    outside: sparse.csc_array | None = None  # like `zones`: the further land of cells that have data on only a part

    @property
    def all_zones(self) -> sparse.csc_array:
        return self.zones if self.outside is None else self.zones + self.outside

    def spread(self, values: Array, sea: float = np.nan) -> Array:
        """Values of the cells as a map of the band."""
        spread = np.full((self.rows.stop - self.rows.start, self.width), sea, np.float32)
        spread.reshape(-1)[self.cells] = values
        return spread

    def coarsened(self, factor: int) -> "Band":
        """On a grid that is coarser by a whole factor. A map becomes its mean over the land that has a value."""
        if factor == 1:
            return self
        rows, width = slice(self.rows.start // factor, -(-self.rows.stop // factor)), -(-self.width // factor)
        row, column = np.divmod(self.cells, self.width)
        flat = ((row + self.rows.start) // factor - rows.start) * width + column // factor
        used = np.bincount(flat) > 0
        cells, own = np.flatnonzero(used), (np.cumsum(used) - 1)[flat]
        merge = sparse.csr_array((np.ones(len(own)), own, np.arange(len(own) + 1)), (len(own), len(cells)))
        maps = {}
        for name, values in self.maps.items():
            km2 = np.where(np.isnan(values), 0, self.land_km2)
            maps[name] = ratio((np.nan_to_num(values) * km2) @ merge, km2 @ merge).astype(np.float32)
        return Band(rows, width, cells, self.land_km2 @ merge, sparse.csc_array(self.zones @ merge), maps)


def rows_of(strips: Iterable[tuple[slice, Array]], rows: Array) -> Array:
    """Some rising rows of a map, from the strips that hold them."""
    parts = [values[rows[(rows >= own.start) & (rows < own.stop)] - own.start] for own, values in strips]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
