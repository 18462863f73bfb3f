"""float64 sums over every zone, by sparse products."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from globalflux.core.arrays import Array


class ZoneSums:
    """`zones` holds km2 of land as (zones, cells), all the land first. Only the `live` cells can have data."""

    def __init__(self, zones: sparse.csc_array, live: Array) -> None:
        self.to_parts, self.to_zones = _factored(zones if live.all() else zones[:, live])
        self.live_km2, self.dead_km2 = zones @ live.astype(float), zones @ (~live).astype(float)

    def integrate(self, values: Array) -> Array:
        """From (steps, live cells) without gaps to (steps, zones), in value x km2."""
        return (self.to_zones @ (self.to_parts @ values.T.astype(np.float64, order="C"))).T

    def ignoring(self, gaps: Array) -> Callable[[Array], Array]:
        """`integrate`, for values that are missing in these places."""
        return (lambda values: self.integrate(np.where(gaps, 0, values))) if gaps.any() else self.integrate

    def __call__(self, values: Array) -> Array:
        """The integral, the area with data and the area without, as (3, steps, zones)."""
        gaps = np.isnan(values)
        if not gaps.any():
            return np.stack(np.broadcast_arrays(self.integrate(values), self.live_km2, self.dead_km2))
        return np.stack(
            [self.integrate(np.where(gaps, 0, values)), self.integrate(~gaps), self.dead_km2 + self.integrate(gaps)]
        )


def _factored(zones: sparse.csc_array) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Two matrices whose product is `zones`, so that a cell is visited once and not once for each zoning.

    Cells with the same shares of the same zones are summed first, as one part. Two random mixtures of the shares
    tell the parts apart.
    """
    weights = np.random.default_rng(0).random((zones.shape[0], 3))
    weights[:, 0] = np.arange(len(weights)) == 0
    land, one, other = (zones.T @ weights).T
    part, kinds = pd.factorize((one / land).round(12) + 1j * (other / land).round(12))
    cells, examples = np.arange(len(land)), np.zeros(len(kinds), int)
    examples[part] = cells
    to_parts = sparse.csc_array((land, part, np.r_[cells, len(cells)]), shape=(len(kinds), len(cells))).tocsr()
    return to_parts, sparse.csr_array(zones[:, examples].multiply(1 / land[examples]))
