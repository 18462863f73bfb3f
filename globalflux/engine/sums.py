"""float64 sums over every zone, by one sparse product."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from globalflux.arrays import Array


class ZoneSums:
    """`zones` holds km2 of land as (zones, cells). Only the `live` cells can have data."""

    def __init__(self, zones: sparse.csc_array, live: Array) -> None:
        self.matrix = (zones if live.all() else zones[:, live]).tocsr()
        self.live_km2, self.dead_km2 = zones @ live.astype(float), zones @ (~live).astype(float)

    def integrate(self, values: Array) -> Array:
        """From (steps, live cells) without gaps to (steps, zones), in value x km2."""
        return (self.matrix @ values.T.astype(np.float64, order="C")).T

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
