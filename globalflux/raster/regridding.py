"""Inputs brought onto a run's grid by area, one strip at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.grid.regrid import Overlap
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Cells, Layer

STRIP_VALUES = 2_000_000


def strips(layer: Layer, overlap: Overlap) -> list[Overlap]:
    """Parts small enough for memory, which split the file's chunks as little as can be."""
    rows = max(1, STRIP_VALUES // max(len(overlap.columns.source), 1))
    chunk = layer.chunks[1]
    return overlap.strips(rows // chunk * chunk if rows >= chunk else min(chunk, 4 * rows))


def read_maps(layer: Layer, slots: Array, rows: Array, columns: Array, tally: Tally) -> Iterator[Array]:
    """One map for each slot, read as many at a time as the file's chunks hold."""
    cells = Cells(rows, columns, outer=True)
    portion = max(1, STRIP_VALUES // len(cells), min(layer.chunks[0], 8 * STRIP_VALUES // len(cells)))
    for start in range(0, len(slots), portion):
        yield from layer.read(slots[start : start + portion], cells, tally).reshape(-1, len(rows), len(columns))


def through_time(layer: Layer, months: Array, read: Callable[[Array], Array]) -> Array:
    """A row for each month, from a function that reads slots. Each slot is read once, however often it repeats."""
    wanted, held = layer.dates.slot_of(months), np.unique(layer.dates.slots)
    after = np.searchsorted(held, wanted)
    before = after - (held[after] != wanted)
    slots = held[np.union1d(before, after)]
    values = read(slots)
    if np.array_equal(slots, wanted):
        return values
    earlier = values[np.searchsorted(slots, held[before])]
    if np.array_equal(before, after):
        return earlier
    weight = ratio(wanted - held[before], held[after] - held[before], 0).astype(np.float32)[:, None]
    return earlier + weight * (values[np.searchsorted(slots, held[after])] - earlier)


def area_means(layer: Layer, slots: Array, grid: Grid, cells: Array, tally: Tally) -> Array:
    """The mean of the valid source cells in each of a grid's `cells` (flat indices), as (slots, cells)."""
    overlap = Overlap.of(layer.grid, grid)
    if overlap.nested:
        row, column = np.divmod(cells, grid.shape[1])
        row, column = overlap.rows.lookup(grid.shape[0])[row], overlap.columns.lookup(grid.shape[1])[column]
        covered = (row >= 0) & (column >= 0)
        if covered.all():
            return layer.read(slots, Cells(row, column), tally)
        values = np.full((len(slots), len(cells)), np.nan, np.float32)
        values[:, covered] = layer.read(slots, Cells(row[covered], column[covered]), tally)
        return values
    return ratio(*_integrals(layer, slots, overlap, cells, tally)).astype(np.float32)


def valid_areas(layer: Layer, slots: Array, grid: Grid, cells: Array) -> Array:
    """The km2 of each cell on which a layer has values, as (slots, cells)."""
    return _integrals(layer, slots, Overlap.of(layer.grid, grid), cells, Tally())[1]


def _integrals(layer: Layer, slots: Array, overlap: Overlap, cells: Array, tally: Tally) -> tuple[Array, Array]:
    integrals, areas = np.zeros((2, len(slots), len(cells)))
    for strip in strips(layer, overlap) if len(cells) else []:
        integrate, known, known_area = strip.integrator(), None, np.zeros(0)
        for index, values in enumerate(read_maps(layer, slots, *strip.window(), tally)):
            missing = np.isnan(values)
            if known is None or not np.array_equal(missing, known):
                known, known_area = missing, integrate(~missing).take(cells)
            areas[index] += known_area
            integrals[index] += integrate(np.where(missing, 0, values)).take(cells)
    return integrals, areas


def driver_values(driver: Input, months: Array, grid: Grid, cells: Array, tally: Tally) -> Array:
    """A driver as (months, cells), in float32."""

    def term(layer: Layer) -> Array:
        return through_time(layer, months, lambda slots: area_means(layer, slots, grid, cells, tally))

    if len(driver.terms) == 1 and driver.terms[0][0] == 1 and not driver.constant:
        return term(driver.layers[0])
    total = np.full((len(months), len(cells)), driver.constant, np.float32)
    for weight, layer in driver.terms:
        total += weight * term(layer)
    quantity = driver.quantity
    if np.any(total < quantity.lowest) or np.any(total > quantity.highest):
        raise InputError(
            f"{driver.key}: the sum of its members runs from {np.nanmin(total):.5g} to {np.nanmax(total):.5g} "
            f"{quantity.unit}, which is impossible.\nCheck the members, and whether `mean` was meant."
        )
    return total
