"""Bringing a climate model's values smoothly to every land cell of a run, also where the model has sea.

This suits anomalies only. The weights never change through time, so that a mean may be taken off afterwards.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.grid.cells import Grid
from globalflux.grid.interpolate import bilinear, nearest
from globalflux.raster.inputs import Input
from globalflux.raster.regridding import driver_values

REACH = 40  # cells of the model; land that is farther from its data has none
_NEAR = 3
FAR = (
    f"{{}} km2 of land lie more than {_NEAR} of its cells from any data, and take the anomalies of the nearest. "
    "If that land is not meant, leave it out with `region` or inputs.land_fraction."
)


def smoothing_grid(given: Input, run: Grid) -> Grid:
    """The cells between which an input is interpolated. One that is as fine as the run is averaged by area instead."""
    own = given.layers[0].extent if given.layers else run
    return own if own.lat.step * own.lon.step > 1.02 * run.lat.step * run.lon.step else run


@dataclass(frozen=True)
class Smoothing:
    """For the land of one band."""

    sources: Array  # rising flat indices in the smoothing grid
    weights: sparse.csr_array  # as (land cells, sources)

    def values(self, given: Input, months: Array, grid: Grid, tally: Tally) -> Array:
        """As (months, land cells)."""
        values = np.full((len(months), self.weights.shape[0]), np.nan, np.float32)
        if not len(self.sources):
            return values
        own, counts = _read(given, months, grid, self.sources, tally), np.diff(self.weights.indptr)
        if np.all(counts == 1):
            return own.take(self.weights.indices, axis=1, out=values, mode="clip")
        for first in range(0, len(months), 12):  # a year at a time stays in the processor's cache
            values[first : first + 12] = (self.weights @ own[first : first + 12].T).T
        values[:, counts == 0] = np.nan
        return values


def _read(given: Input, months: Array, grid: Grid, cells: Array, tally: Tally) -> Array:
    first, last = cells[[0, -1]] // grid.shape[1]
    return driver_values(given, months, grid.rows(slice(first, last + 1)), cells - first * grid.shape[1], tally, {})


def make_smoothing(
    given: Input, year: Array, grid: Grid, lat: Array, lon: Array, wanted_km2: Array, tally: Tally
) -> Smoothing:
    """For points that stand for so much land. The cells that have a value in some month of `year` take part."""

    def with_data(cells: Array) -> Array:
        return cells[~np.isnan(_read(given, year, grid, cells, Tally())).all(axis=0)] if len(cells) else cells

    cells, weights = bilinear(grid, lat, lon)
    weights[weights < 1e-9] = 0
    weights *= np.isin(cells, with_data(np.unique(cells[weights > 0])))
    if (lone := np.flatnonzero(~weights.any(axis=1) & (wanted_km2 > 0))).size:
        reach = REACH * grid.degrees
        rows = np.flatnonzero(np.abs(grid.lat.centres - np.clip(grid.lat.centres, lat.min(), lat.max())) <= reach)
        if (around := with_data((rows[:, None] * grid.shape[1] + np.arange(grid.shape[1])).ravel())).size:
            cells[lone, 0], degrees = nearest(grid, around, lat[lone], lon[lone])
            weights[lone, 0] = degrees < reach
            far = (degrees > _NEAR * max(grid.lat.step, grid.lon.step)) & (degrees < reach)
            tally[f"{given.key}: {FAR}"] += round(wanted_km2[lone[far]].sum())
    used = weights > 0
    sources, columns = np.unique(cells[used], return_inverse=True)
    shares = ratio(weights, weights.sum(axis=1, keepdims=True), 0)[used].astype(np.float32)
    starts = np.r_[0, np.cumsum(used.sum(axis=1))]
    parts = (shares, columns.astype(np.int32), starts.astype(np.int32))
    return Smoothing(sources, sparse.csr_array(parts, (len(lat), len(sources))))
