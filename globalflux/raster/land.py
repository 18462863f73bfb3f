"""Land area, and shares of it, on any grid. Areas survive because every share is weighted by its own land."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.grid.regrid import Overlap
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import read_maps, strips, through_time

STATIC = np.zeros(1, int)
_REMEMBERED_GRIDS = 4


class Land:
    def __init__(self, fraction: Input, tally: Tally) -> None:
        self.fraction, self.tally = fraction, tally
        self._recent: list[tuple[Grid, Array]] = []

    def area(self, grid: Grid) -> Array:
        """Each cell's land in km2. A missing land fraction is 0."""
        for known, area in self._recent:
            if known.matches(grid):
                return area
        area = self.fraction.constant * grid.areas()
        for weight, layer in self.fraction.terms:
            for strip in strips(layer, Overlap.of(layer.grid, grid)):
                (values,) = read_maps(layer, STATIC, *strip.window(), self.tally)
                area += weight * strip.integrator()(np.fmax(values, 0, out=values))
        if len(self.fraction.terms) > 1 and np.any(area > 1.02 * grid.areas()):
            raise InputError(f"{self.fraction.key}: its members add up to more than 1.\nCheck them.")
        self._recent = [(grid, area), *self._recent[:_REMEMBERED_GRIDS]]
        return area

    def under(self, layer: Layer, slots: Array, grid: Grid) -> Iterator[tuple[Overlap, int, Array]]:
        """A layer's values on the pieces into which it cuts a grid: for each strip and slot's index, one map."""
        for strip in strips(layer, Overlap.of(layer.grid, grid)):
            for index, values in enumerate(
                read_maps(layer, slots, strip.rows.source, strip.columns.source, self.tally)
            ):
                yield strip, index, values


@dataclass(frozen=True)
class Shares:
    values: Array  # of each cell's land, as (months or 1, cells)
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
    values = amount / land_km2
    if not any(layer.of_cell for layer in share.layers) and np.any(values > 1 + share.quantity.slack):
        raise InputError(f"{share.key}: its members add up to {values.max():.3g}, more than all the land.\nCheck them.")
    excess = float(np.maximum(amount - land_km2, 0).sum(axis=1).max())
    return Shares(np.minimum(values, 1).astype(np.float32), missing, excess)


def _covered(layer: Layer, slots: Array, land: Land, grid: Grid, cells: Array) -> tuple[Array, Array]:
    """For each slot, the km2 that a share covers in each cell, and the total land on which it has a value."""
    area, known = np.zeros((len(slots), len(cells))), np.zeros(len(slots))
    for strip, index, values in land.under(layer, slots, grid):
        if index == 0:
            piece_land = land.area(strip.pieces)
            whole = _cell_area_on_land(layer, strip, piece_land, land) if layer.of_cell else piece_land
        valid = ~np.isnan(values)
        area[index] += strip.collect(np.where(valid, values, 0) * whole)[cells]
        known[index] += piece_land[valid].sum()
    return area, known


def _cell_area_on_land(layer: Layer, strip: Overlap, piece_land: Array, land: Land) -> Array:
    """Each source cell's whole area, handed to its pieces in proportion to their land."""
    rows, columns = strip.window()
    source = Grid(layer.grid.lat[rows], layer.grid.lon[columns])
    of_piece = np.ix_(np.searchsorted(rows, strip.rows.source), np.searchsorted(columns, strip.columns.source))
    fraction = (land.area(source) / source.areas())[of_piece]
    return np.where(fraction > 0, ratio(piece_land, fraction), strip.pieces.areas())
