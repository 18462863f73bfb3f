"""The land in the pieces into which a layer's cells cut a grid."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.grid.cells import Axis, Grid
from globalflux.grid.mesh_overlap import MeshOverlap
from globalflux.grid.regrid import Overlap
from globalflux.raster.land import Land
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import read_maps, strips

_MOST_SUBCELLS = 30_000_000  # in the whole grid, of which a tile reaches a part


@dataclass(frozen=True)
class Pieces:
    """Each lies in one cell of the layer and one of the grid. All its arrays have one shape."""

    cells: Array  # flat, in the grid
    land_km2: Array
    values: Iterator[Array]  # the layer's, for each slot
    cell_km2: Callable[[], Array]  # each layer cell's whole area, handed to its pieces in proportion to their land


def pieces_under(layer: Layer, slots: Array, land: Land, grid: Grid) -> Iterator[Pieces]:
    for strip in strips(layer, grid):
        yield _of_grid(strip, layer, slots, land) if isinstance(strip, Overlap) else _of_mesh(strip, layer, slots, land)


def _of_grid(strip: Overlap, layer: Layer, slots: Array, land: Land) -> Pieces:
    land_km2 = land.area(strip.pieces)

    def cell_km2() -> Array:
        assert isinstance(layer.grid, Grid)
        rows, columns = strip.window()
        source = Grid(layer.grid.lat[rows], layer.grid.lon[columns])
        of_piece = np.ix_(np.searchsorted(rows, strip.rows.source), np.searchsorted(columns, strip.columns.source))
        fraction = (land.unmasked.area(source) / source.areas())[of_piece]
        return np.where(fraction > 0, ratio(land_km2, fraction), strip.pieces.areas())

    values = read_maps(layer, slots, strip.rows.source, strip.columns.source, land.tally)
    return Pieces(strip.piece_cells(), land_km2, values, cell_km2)


def _of_mesh(tile: MeshOverlap, layer: Layer, slots: Array, land: Land) -> Pieces:
    terms, grid = land.fraction.terms, tile.target
    if len(terms) == 1 and not land.fraction.constant and tile.mesh.matches(terms[0][1].grid):
        cells, sources, km2 = tile.pieces()
        whole_km2 = km2 * land.unmasked.fraction_in(terms[0][1], *tile.window()).ravel()[sources] * terms[0][0]
        land_km2 = whole_km2 * ratio(land.area(grid), land.unmasked.area(grid), 0).ravel()[cells]
    else:
        cells, sources, km2, land_km2, whole_km2 = _on_finer_cells(tile, land)

    def cell_km2() -> Array:
        fraction = ratio(np.bincount(sources, whole_km2), np.bincount(sources, km2), 0)[sources]
        return np.where(fraction > 0, ratio(land_km2, fraction), km2)

    values = (each.ravel()[sources] for each in read_maps(layer, slots, *tile.window(), land.tally))
    return Pieces(cells, land_km2, values, cell_km2)


def _on_finer_cells(tile: MeshOverlap, land: Land) -> tuple[Array, Array, Array, Array, Array]:
    """Pieces cut on cells so fine that their land can be taken as evenly spread; then that land, masked and not."""
    grid, finest = tile.target, land.finest
    degrees = max(
        tile.mesh.degrees / 2, finest.grid.degrees if finest else grid.degrees / 4 if land.masks else grid.degrees
    )
    parts = max(1, min(round(grid.degrees / degrees), int((_MOST_SUBCELLS / grid.size) ** 0.5)))
    rows, columns = tile.reach()
    fine = Grid(_divided(grid.lat[rows], parts, falling=True), _divided(grid.lon[columns], parts, falling=False))
    subcells, sources, km2 = tile.onto(fine).pieces()
    row, column = np.divmod(subcells, fine.shape[1])
    cells = rows[row // parts] * grid.shape[1] + columns[column // parts]
    masked, whole = (km2 * ratio(each.area(fine), fine.areas(), 0).ravel()[subcells] for each in (land, land.unmasked))
    return cells, sources, km2, masked, whole


def _divided(axis: Axis, parts: int, *, falling: bool) -> Axis:
    edges = np.linspace(axis.lower, axis.upper, parts + 1, axis=1)
    order = slice(None, None, -1 if falling else 1)
    return Axis.between(edges[:, :-1][:, order].ravel(), edges[:, 1:][:, order].ravel())
