"""A band of rows, and the land in it. Runs, reports and comparisons all work on one band at a time."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array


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

    def spread(self, values: Array) -> Array:
        """Values of the cells as a map of the band, missing at sea."""
        spread = np.full((self.rows.stop - self.rows.start, self.width), np.nan, np.float32)
        spread.reshape(-1)[self.cells] = values
        return spread
