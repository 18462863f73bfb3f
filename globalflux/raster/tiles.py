"""A set of tiles as one map."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.grid.axes import latitude_axis, longitude_axis
from globalflux.grid.cells import Grid, check_size
from globalflux.grid.mesh import Mesh, Projected
from globalflux.raster.formats.cube import Cube
from globalflux.raster.formats.header import Window
from globalflux.raster.formats.selection import Selection
from globalflux.raster.layer import Layer, Piece, blamed_on

_SHARED_RIM = 2  # cells by which neighbouring tiles may overlap


@dataclass(frozen=True)
class Mosaic:
    """The stored values of several files, each in its place."""

    tiles: tuple[tuple[Piece, Window], ...]
    dtype: np.dtype[Any]
    gap: float

    def read(self, window: Window) -> Array:
        values = np.full([side.stop - side.start for side in window], self.gap, self.dtype)
        for piece, place in self.tiles:
            shared = [slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(window[1:], place, strict=True)]
            if all(side.stop > side.start for side in shared):
                rows, columns = _from(shared, place)
                selection = Selection(piece.rows[rows], piece.columns[columns], True, piece.cube.shape[1:])
                target = values[:, *_from(shared, window[1:])]
                with blamed_on(piece):
                    target[...] = piece.cube.read_cells(window[0], selection).reshape(target.shape)
        return values


def _from(window: list[slice], origin: Window) -> list[slice]:
    return [slice(side.start - at.start, side.stop - at.start) for side, at in zip(window, origin, strict=True)]


def join_tiles(tiles: list[Layer]) -> Layer:
    first = tiles[0]
    grid, places = _joined_grid(tiles)
    pieces = []
    for index, piece in enumerate(first.pieces):
        parts = tuple((_same_steps(tile, first, index), place) for tile, place in zip(tiles, places, strict=True))
        dtype, gap = _gap(piece)
        shape, own = (piece.cube.shape[0], *grid.shape), piece.cube
        cube = Cube(Mosaic(parts, dtype, gap), shape, own.chunks, dtype, chunk_bytes=own.chunk_bytes)
        rows, columns = map(np.arange, grid.shape)
        pieces.append(replace(piece, name=first.name, cube=cube, rows=rows, columns=columns))
    return replace(first, grid=grid, pieces=tuple(pieces))


def _gap(piece: Piece) -> tuple[np.dtype[Any], float]:
    """A type and a value for where there is no tile."""
    dtype = piece.cube.dtype
    if dtype.kind not in "iu":
        return np.result_type(dtype, np.float32), math.nan
    for fill in piece.packing.fills:
        if np.iinfo(dtype).min <= fill <= np.iinfo(dtype).max and fill == int(fill):
            return dtype, fill
    return np.result_type(dtype, np.float32), math.nan


def _same_steps(tile: Layer, first: Layer, index: int) -> Piece:
    """A tile's file that holds the dates of one of the first tile's, in the same way."""
    model, wanted = first.pieces[index], first.dates.pieces == index
    if tile.dates.kind != first.dates.kind or not (
        np.array_equal(tile.dates.slots, first.dates.slots) and np.array_equal(tile.dates.steps, first.dates.steps)
    ):
        raise InputError(
            f"{first.key}: the tile of {tile.pieces[0].name} holds {tile.dates.describe()}, but that of {model.name} "
            f"holds {first.dates.describe()}.\nGive every tile for the same dates, or narrow the glob to one product."
        )
    piece = tile.pieces[tile.dates.pieces[wanted][0] if wanted.any() else 0]
    if (piece.packing, piece.unit, piece.cube.dtype) != (model.packing, model.unit, model.cube.dtype):
        raise InputError(
            f"the tiles {model.name} and {piece.name} differ in their type, scale, fill value or unit.\n"
            f"Narrow the glob of {first.key} to one product."
        )
    return piece


def _joined_grid(tiles: list[Layer]) -> tuple[Grid | Mesh, list[Window]]:
    first = tiles[0].grid
    spans: list[Array] = []  # of each tile, as (axis, start and stop), in cells from the first tile's corner
    for tile in tiles:
        span = _span(tile.grid, first)
        shared = [
            np.minimum(span[:, 1], each[:, 1]) - np.maximum(span[:, 0], each[:, 0])
            for each in spans
            if span is not None
        ]
        if span is None or any(np.all(each > _SHARED_RIM) for each in shared):
            raise InputError(
                f"{tiles[0].pieces[0].name} and {tile.pieces[0].name} are on different grids ({first.describe()}; "
                f"{tile.grid.describe()}), and are not tiles of one map.\nNarrow the glob of {tile.key} to one product."
            )
        spans.append(span)
    start, stop = np.min(spans, axis=0)[:, 0], np.max(spans, axis=0)[:, 1]
    check_size(stop[0] - start[0], stop[1] - start[1], f"the tiles of {tiles[0].key}")
    places = [tuple(slice(*map(int, side)) for side in span - start[:, None]) for span in spans]
    y, x = (
        edges[0] + _step(edges) * np.arange(a, b + 1)
        for edges, a, b in zip(_edges(first) or (), start, stop, strict=True)
    )
    if isinstance(first, Projected):
        return replace(first, y_edges=y, x_edges=x, parts=tuple((rows, columns) for rows, columns in places)), places
    lat, lon = (
        axis((edges[1:] + edges[:-1]) / 2, None, abs(_step(edges)))[0]
        for axis, edges in ((latitude_axis, y), (longitude_axis, x))
    )
    return Grid(lat, lon), places


def _edges(grid: Grid | Mesh) -> tuple[Array, Array] | None:
    """Of the rows and the columns, in their order, if the grid can be a tile."""
    if isinstance(grid, Projected) and not any(grid.shear):
        return grid.y_edges, grid.x_edges
    if isinstance(grid, Grid) and grid.even:
        return np.r_[grid.lat.upper, grid.lat.lower[-1]], np.r_[grid.lon.lower, grid.lon.upper[-1]]
    return None


def _step(edges: Array) -> float:
    return float(edges[-1] - edges[0]) / (len(edges) - 1)


def _span(grid: Grid | Mesh, first: Grid | Mesh) -> Array | None:
    own, origin = _edges(grid), _edges(first)
    if own is None or origin is None or getattr(grid, "crs", None) != getattr(first, "crs", None):
        return None
    span = []
    for edges, lattice in zip(own, origin, strict=True):
        cells = (edges - lattice[0]) / _step(lattice)
        start = round(cells[0])
        if np.abs(cells - start - np.arange(len(cells))).max() > 0.02:
            return None
        span.append((start, start + len(cells) - 1))
    return np.array(span)
