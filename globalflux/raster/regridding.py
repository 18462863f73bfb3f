"""Inputs brought onto a run's grid by area, one strip at a time."""

import zlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.errors import InputError
from globalflux.grid.cells import Grid, check_region_size
from globalflux.grid.mesh import Mesh
from globalflux.grid.mesh_overlap import MeshOverlap
from globalflux.grid.regrid import Overlap
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Cells, Layer

STRIP_VALUES = 2_000_000
DEEP_STRIP_VALUES = 16_000_000  # over all the steps that one chunk holds


# For each layer's key and slot, a checksum of where it has no values; 0 if it has them all. A layer is listed only if
# it could fill a part of a cell.
Gaps = dict[tuple[str, int], int]


def overlap_of(layer: Layer, grid: Grid) -> Overlap | MeshOverlap:
    return MeshOverlap.of(layer.grid, grid) if isinstance(layer.grid, Mesh) else Overlap.of(layer.grid, grid)


def check_cells_read(layer: Layer, overlap: Overlap | MeshOverlap) -> None:
    rows, columns = overlap.window()
    check_region_size(len(rows), len(columns), f"the part of {layer.name} that the run covers")


def strips(layer: Layer, grid: Grid) -> Sequence[Overlap | MeshOverlap]:
    """How a layer lies on a grid, in parts that are small enough for memory."""
    overlap = overlap_of(layer, grid)
    check_cells_read(layer, overlap)
    return overlap.strips() if isinstance(overlap, MeshOverlap) else row_strips(layer, overlap)


def row_strips(layer: Layer, overlap: Overlap) -> list[Overlap]:
    """Parts that split the file's chunks as little as can be."""
    (depth, chunk, _), width = layer.chunks, max(len(overlap.columns.source), 1)
    rows = max(1, min(STRIP_VALUES // width, max(chunk, DEEP_STRIP_VALUES // (depth * width))))
    return overlap.strips(rows // chunk * chunk if rows >= chunk else min(chunk, 4 * rows))


def read_maps(layer: Layer, slots: Array, rows: Array, columns: Array, tally: Tally) -> Iterator[Array]:
    """One map for each slot, read as many at a time as the file's chunks hold."""
    cells = Cells(rows, columns, outer=True)
    portion = max(1, STRIP_VALUES // len(cells), min(layer.chunks[0], DEEP_STRIP_VALUES // len(cells)))
    for start in range(0, len(slots), portion):
        yield from layer.read(slots[start : start + portion], cells, tally).reshape(-1, len(rows), len(columns))


def slots_around(layer: Layer, months: Array) -> tuple[Array, Array]:
    """For each month, the layer's slot at or before it, and the one at or after it."""
    wanted, held = layer.dates.slot_of(months), np.unique(layer.dates.slots)
    after = np.searchsorted(held, wanted)
    return held[after - (held[after] != wanted)], held[after]


def through_time(layer: Layer, months: Array, read: Callable[[Array], Array]) -> Array:
    """A row for each month, from a function that reads slots. Each slot is read once, however often it repeats."""
    wanted, (before, after) = layer.dates.slot_of(months), slots_around(layer, months)
    slots = np.union1d(before, after)
    values = read(slots)
    if np.array_equal(slots, wanted):
        return values
    earlier = values[np.searchsorted(slots, before)]
    if np.array_equal(before, after):
        return earlier
    weight = ratio(wanted - before, after - before, 0).astype(np.float32)[:, None]
    return earlier + weight * (values[np.searchsorted(slots, after)] - earlier)


def fills_cells(layer: Layer, grid: Grid) -> bool:
    """Whether each cell of a grid simply takes one of the layer's values."""
    return isinstance(layer.grid, Grid) and Overlap.of(layer.grid, grid).fills(grid)


def area_means(layer: Layer, slots: Array, grid: Grid, cells: Array, tally: Tally, gaps: Gaps | None = None) -> Array:
    """The mean of the valid source cells in each of a grid's `cells` (flat indices), as (slots, cells)."""
    overlap = overlap_of(layer, grid)
    if isinstance(overlap, Overlap) and overlap.fills(grid):
        height, width = grid.shape
        row = cells // width  # several times faster than divmod
        row, column = overlap.rows.lookup(height).take(row), overlap.columns.lookup(width).take(cells - row * width)
        covered = (row >= 0) & (column >= 0)
        if covered.all():
            return layer.read(slots, Cells(row, column), tally)
        values = np.full((len(slots), len(cells)), np.nan, np.float32)
        values[:, covered] = layer.read(slots, Cells(row[covered], column[covered]), tally)
        return values
    integrals, areas, checksums = _integrals(layer, slots, grid, cells, tally)
    if gaps is not None:
        stops_short = isinstance(overlap, Overlap) and overlap.pieces.total_area < (1 - 1e-6) * grid.total_area
        gaps |= {(layer.key, int(slot)): each + stops_short for slot, each in zip(slots, checksums, strict=True)}
    with np.errstate(invalid="ignore"):
        return np.divide(integrals, areas, out=integrals)


def valid_areas(layer: Layer, slots: Array, grid: Grid, cells: Array) -> Array:
    """The km2 of each cell on which a layer has values, as (slots, cells)."""
    return _integrals(layer, slots, grid, cells, Tally())[1]


def _integrals(layer: Layer, slots: Array, grid: Grid, cells: Array, tally: Tally) -> tuple[Array, Array, list[int]]:
    integrals, areas = (np.zeros((len(slots), len(cells)), np.float32) for _ in range(2))
    checksums = [0] * len(slots)
    for strip in strips(layer, grid) if len(cells) else []:
        integrate, known, known_area = strip.integrator(), None, np.zeros(0)
        for index, values in enumerate(read_maps(layer, slots, *strip.window(), tally)):
            missing = np.isnan(values)
            if known is None or not np.array_equal(missing, known):
                known, known_area = missing, integrate(~missing).take(cells)
            if missing.any():
                checksums[index] = zlib.crc32(np.packbits(missing).tobytes(), checksums[index] + 1)
                values = np.where(missing, 0, values)
            areas[index] += known_area
            integrals[index] += integrate(values).take(cells)
    return integrals, areas, checksums


def driver_values(driver: Input, months: Array, grid: Grid, cells: Array, tally: Tally, gaps: Gaps) -> Array:
    """A driver as (months, cells), in float32."""

    def term(layer: Layer) -> Array:
        return through_time(layer, months, lambda slots: area_means(layer, slots, grid, cells, tally, gaps))

    if len(driver.terms) == 1 and driver.terms[0][0] == 1 and not driver.constant:
        return term(driver.layers[0])
    total = np.full((len(months), len(cells)), driver.constant, np.float32)
    for weight, layer in driver.terms:
        total += weight * term(layer)
    quantity = driver.quantity
    if np.any(total < quantity.lowest - quantity.slack) or np.any(total > quantity.highest):
        raise InputError(
            f"{driver.key}: the sum of its members runs from {np.nanmin(total):.5g} to {np.nanmax(total):.5g} "
            f"{quantity.unit}, which is impossible.\nCheck the members, and whether `mean` was meant."
        )
    return np.maximum(total, quantity.lowest, out=total)
