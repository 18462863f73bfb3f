"""Shares of the land on any grid. Areas survive because every share is weighted by its own land."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Input
from globalflux.raster.land import STATIC, Land
from globalflux.raster.land_pieces import pieces_under
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import through_time


@dataclass(frozen=True)
class Shares:
    values: Array  # of each cell's land, as (months or 1, cells); NaN where it has none
    missing_km2: float  # land without a value, which counts as 0; the largest of the months
    excess_km2: float  # beyond the land that is there


def land_shares(share: Input, months: Array, land: Land, grid: Grid, cells: Array, land_km2: Array) -> Shares:
    months = STATIC if share.static else months
    amount, missing = np.tile(share.constant * land_km2, (len(months), 1)), 0.0
    for weight, layer in share.terms:
        known_areas: list[Array] = []

        def covered(slots: Array, layer: Layer = layer, known_areas: list[Array] = known_areas) -> Array:
            area, known = _covered(layer, slots, land, grid, cells)
            known_areas.append(known)
            return area

        amount += weight * through_time(layer, months, covered)
        missing = max(missing, float(land_km2.sum() - known_areas[0].min()))
    values = ratio(amount, land_km2)
    if not any(layer.of_cell for layer in share.layers) and np.any(values > 1 + share.quantity.slack):
        raise InputError(
            f"{share.key}: its members add up to {np.nanmax(values):.3g}, more than all the land.\nCheck them."
        )
    excess = float(np.maximum(amount - land_km2, 0)[:, land_km2 > 0].sum(axis=1).max())
    return Shares(np.minimum(values, 1).astype(np.float32), missing, excess)


def _covered(layer: Layer, slots: Array, land: Land, grid: Grid, cells: Array) -> tuple[Array, Array]:
    """For each slot, the km2 that a share covers in each cell, and the total land on which it has a value."""
    area, known = np.zeros((len(slots), len(cells))), np.zeros(len(slots))
    for pieces in pieces_under(layer, slots, land, grid):
        whole = pieces.cell_km2() if layer.of_cell else pieces.land_km2
        for index, values in enumerate(pieces.values):
            valid = ~np.isnan(values)
            amounts = np.where(valid, values, 0) * whole
            area[index] += np.bincount(pieces.cells.ravel(), amounts.ravel(), grid.size)[cells]
            known[index] += pieces.land_km2[valid].sum()
    return area, known
