"""float64 sums over every zone, by sparse products."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from globalflux.core.arrays import Array, ratio
from globalflux.grid.band import Band


class ZoneSums:
    """Sums over a band's zones, of which the first is all the land. Only the `live` cells can have data.

    Values are (steps, live cells). `covered` is the km2 of each that they hold for, where that is not the band's land.
    """

    def __init__(self, band: Band, live: Array) -> None:
        self.zones = np.flatnonzero(np.bincount(np.r_[0, band.all_zones.indices]))  # those of the run's that lie here
        if len(self.zones) < band.zones.shape[0]:
            band = replace(
                band, zones=band.zones[self.zones], outside=None if band.outside is None else band.outside[self.zones]
            )
        self.all_land = band.all_zones
        self.to_parts, self.to_zones = _factored(band.zones if live.all() else band.zones[:, live])
        self.land_km2, self.outside = band.land_km2[live], None if band.outside is None else band.outside[:, live]
        self.live_km2, self.dead_km2 = band.zones @ live.astype(float), band.zones @ (~live).astype(float)
        if band.outside is not None:
            self.dead_km2 += band.outside.sum(axis=1)

    def integrator(self, gaps: Array, covered: Array | None) -> Callable[[Array], Array]:
        """A function from values that are missing in `gaps` to (steps, zones), in value x km2."""
        if covered is None:
            return (lambda values: self._integrate(np.where(gaps, 0, values))) if gaps.any() else self._integrate
        inside = np.minimum(covered / self.land_km2, 1)

        def integrate(values: Array) -> Array:
            values = np.where(gaps, 0, values)
            sums = self._integrate(values * inside)
            if self.outside is None:
                return sums
            beyond = ratio(np.maximum(covered - self.land_km2, 0), self.outside[[0]].toarray(), 0)
            return sums + (self.outside @ (values * np.minimum(beyond, 1)).T).T

        return integrate

    def __call__(self, values: Array, covered: Array | None) -> Array:
        """The integral, the area with data and the area without, as (3, steps, zones)."""
        if covered is None and not np.isnan(integral := self._integrate(values)).any():
            return np.stack(np.broadcast_arrays(integral, self.live_km2, self.dead_km2))
        gaps = np.isnan(values)
        integrate = self.integrator(gaps, covered)
        area = integrate(~gaps)
        lost = self._integrate(gaps) if covered is None else self.live_km2 - area
        return np.stack([integrate(values), area, np.maximum(self.dead_km2 + lost, 0)])

    def _integrate(self, values: Array) -> Array:
        parts = np.array([self.to_parts @ step.astype(np.float64) for step in values])
        return (self.to_zones @ parts.T).T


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
