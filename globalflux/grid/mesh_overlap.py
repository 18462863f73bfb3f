"""Conservative regridding from a mesh, one tile of its cells at a time."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid
from globalflux.grid.mesh import Mesh, Window
from globalflux.grid.polygons import covered_area, cut_each, edges_of
from globalflux.grid.rings import KM2_A_UNIT, Rings, enclosed

_TILE_CELLS, _TILE_WIDTH = 2**18, 1200  # a MODIS tile is 1200, 2400 or 4800 wide
_PIECES_AT_ONCE = 60_000
_REMEMBERED_BYTES = 100e6


@dataclass(frozen=True)
class MeshOverlap:
    """How a mesh lies on a target grid. It serves wherever an `Overlap` of two grids does."""

    mesh: Mesh
    target: Grid
    near: Array  # the mesh's patches that may touch the target
    tile: Window

    @classmethod
    def of(cls, mesh: Mesh, target: Grid) -> "MeshOverlap":
        return cls(mesh, target, mesh.near(target), (slice(0, mesh.shape[0]), slice(0, mesh.shape[1])))._trimmed()

    @property
    def empty(self) -> bool:
        return any(side.stop <= side.start for side in self.tile)

    def strips(self) -> list["MeshOverlap"]:
        """The overlap in tiles that are small enough for memory."""
        width = min(self.mesh.shape[1], _TILE_WIDTH)
        rows, columns = (
            [
                slice(max(at, side.start), min(at + step, side.stop))
                for at in range(side.start // step * step, side.stop, step)
            ]
            for side, step in zip(self.tile, (_TILE_CELLS // width, width), strict=True)
        )
        tiles = (replace(self, tile=(row, column))._trimmed() for row in rows for column in columns)
        return [tile for tile in tiles if not tile.empty]

    def window(self) -> tuple[Array, Array]:
        """The source rows and columns that take part."""
        rows, columns = self.tile
        return np.arange(rows.start, rows.stop), np.arange(columns.start, columns.stop)

    def integrator(self) -> Callable[[Array], Array]:
        """A function from one map of the source's `window` to each target cell's integral (value x km2)."""
        weights = _weights(self)
        return lambda values: (weights @ values.ravel()).reshape(self.target.shape)

    def pieces(self) -> tuple[Array, Array, Array]:
        """For every piece into which the two cut each other: its flat cell in the target and in the window, and km2."""
        weights = _weights(self).tocoo()
        return weights.row, weights.col, weights.data

    def reach(self) -> tuple[Array, Array]:
        """The target's rows and columns that the tile may touch."""
        boxes = self.mesh.patches[self._own_patches()]
        rows = (self.target.lat.upper > boxes.south.min()) & (self.target.lat.lower < boxes.north.max())
        west, east = boxes.longitudes()
        columns = (self.target.lon.upper - west) % 360 <= east - west + self.target.lon.widths
        return np.flatnonzero(rows), np.flatnonzero(columns & (self.target.lon.widths > 0))

    def onto(self, part: Grid) -> "MeshOverlap":
        """The same tile on a part of the target, which may be cut finer."""
        return replace(self, target=part)

    def rings(self, wanted: Array | bool = True) -> tuple[Rings, Array]:
        """The outlines of the window's cells that may touch the target, and their flat places in the window."""
        rows, columns = self.window()
        rings = self.mesh.rings(rows, columns)
        near = self.near[np.ix_(rows // self.mesh.stride, columns // self.mesh.stride)]
        cells = np.flatnonzero((near & wanted).ravel() & rings.placed)
        return rings[cells], cells

    def _patch_window(self) -> tuple[slice, ...]:
        return tuple(slice(side.start // self.mesh.stride, -(-side.stop // self.mesh.stride)) for side in self.tile)

    def _own_patches(self) -> Array:
        own = np.zeros_like(self.near)
        own[self._patch_window()] = self.near[self._patch_window()]
        return np.flatnonzero(own)

    def _trimmed(self) -> "MeshOverlap":
        stride, near = self.mesh.stride, self.near[self._patch_window()]
        trimmed = []
        for side, used in zip(self.tile, (near.any(axis=1), near.any(axis=0)), strict=True):
            patches = side.start // stride + np.flatnonzero(used)
            first, stop = (stride * int(patches[0]), stride * int(patches[-1] + 1)) if len(patches) else (0, 0)
            trimmed.append(slice(max(side.start, first), min(side.stop, stop)))
        return replace(self, tile=(trimmed[0], trimmed[1]))


def _identity(overlap: MeshOverlap) -> tuple[object, ...]:
    axes = (overlap.target.lat, overlap.target.lon)
    return overlap.mesh.token, repr(overlap.tile), *(each.lower.tobytes() + each.upper.tobytes() for each in axes)


# Every block of a band, and both its drivers, need the same weights.
@cached(
    LRUCache(_REMEMBERED_BYTES, getsizeof=lambda weights: 12 * weights.nnz + 4 * weights.shape[0]),
    key=_identity,
    condition=threading.Condition(),
)
def _weights(overlap: MeshOverlap) -> sparse.csr_array:
    """The km2 that they share, as (target cells, cells of the window)."""
    (rings, cells), lines = overlap.rings(), _GridLines(overlap.target)
    pieces_of_cell = (1 + overlap.mesh.degrees / overlap.target.degrees) ** 2
    batch = max(1, int(_PIECES_AT_ONCE / pieces_of_cell))
    found = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))]
    for start in range(0, len(rings), batch):
        ring, target, km2 = lines.cut(rings[start : start + batch])
        found.append((target.astype(np.int32), cells[start + ring].astype(np.int32), km2))
    targets, sources, km2 = map(np.concatenate, zip(*found, strict=True))
    rows, columns = overlap.window()
    return sparse.csr_array((km2, (targets, sources)), (overlap.target.size, len(rows) * len(columns)))


class _GridLines:
    """A grid's lines, repeated east and west and filled out to the poles. Between them lies a cell, or nothing (-1)."""

    def __init__(self, grid: Grid) -> None:
        self.width = grid.shape[1]
        self.x = np.unique(
            np.r_[-1500, np.add.outer(360 * np.arange(-2, 3), edges_of(grid.lon)).ravel().round(10), 1500]
        )
        lat = np.unique(np.r_[-90, edges_of(grid.lat), 90])
        self.y = np.sin(np.radians(lat))
        self.rows, self.columns = grid.locate((lat[1:] + lat[:-1]) / 2, (self.x[1:] + self.x[:-1]) / 2)
        self.columns[[0, -1]] = -1

    def cut(self, rings: Rings) -> tuple[Array, Array, Array]:
        """Each piece's ring, flat cell and km2."""
        sides, owners = rings.sides()
        areas = enclosed(sides, owners, len(rings))
        # Where the mesh is the finer, most rings lie within one cell and need no cutting.
        row = np.searchsorted(self.y, sides[:, 1]).clip(1, len(self.y) - 1) - 1
        column = np.searchsorted(self.x, sides[:, 0]) - 1
        place, home = row * len(self.x) + column, np.zeros(len(rings), int)
        home[owners] = place
        crosses = np.bincount(owners, place != home[owners], len(rings)) > 0
        whole, crossing = np.flatnonzero(~crosses), np.flatnonzero(crosses)
        pieces = [(whole, *np.divmod(home[whole], len(self.x)), areas[whole])]
        if len(crossing):
            chosen = crosses[owners]
            polygon, *rest = cut_each(sides[chosen], (np.cumsum(crosses) - 1)[owners[chosen]], self.x, self.y)
            pieces.append((crossing[polygon], *rest))  # type: ignore[arg-type]
        ring, row, column, area = map(np.concatenate, zip(*pieces, strict=True))
        row, column = self.rows[row], self.columns[column]
        real = (row >= 0) & (column >= 0) & (area > 1e-7 * areas[ring])
        return ring[real], (row * self.width + column)[real], KM2_A_UNIT * area[real]


@dataclass(frozen=True)
class Outline:
    """The edge of some of a mesh's cells, which tells cheaply how much of any grid they cover."""

    sides: Array

    @classmethod
    def around(cls, parts: Iterable[Rings]) -> "Outline":
        outer = [np.zeros((0, 4))]
        for rings in parts:
            outer += [
                _unshared(rings[at : at + _PIECES_AT_ONCE].sides()[0]) for at in range(0, len(rings), _PIECES_AT_ONCE)
            ]
        return cls(_unshared(np.concatenate(outer)))

    @cached_property
    def _repeated(self) -> Array:
        return np.concatenate([self.sides + np.array([shift, 0, shift, 0]) for shift in (-360, 0, 360)])

    def shares(self, grid: Grid) -> Array:
        return covered_area(self._repeated, grid, sines=True)


def _unshared(sides: Array) -> Array:
    """Two neighbours run along their common side in opposite ways, so it adds nothing. Nor does a level side."""
    sides = sides[sides[:, 1] != sides[:, 3]]
    rising = sides[:, 1] < sides[:, 3]
    upward = np.where(rising[:, None], sides, sides[:, [2, 3, 0, 1]])
    same, _ = pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(upward), index=False))
    return sides[np.bincount(same, np.where(rising, 1, -1))[same] != 0]
