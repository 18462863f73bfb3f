"""Inflating awkwardly chunked inputs once, into plain tiles on disk that any block can slice cheaply."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.atomic import atomic
from globalflux.engine.job import Job
from globalflux.engine.plan import Plan, needs_unpacking
from globalflux.raster.formats.cube import Cube
from globalflux.raster.formats.header import Window, assemble, chunk_corners
from globalflux.raster.formats.xarray import MemoryArray
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Layer, Piece, blamed_on
from globalflux.raster.regridding import overlap_of
from globalflux.raster.smoothing import smoothing_grid
from globalflux.raster.zones.classes import Classes
from globalflux.store.archive import NPY_LOCK

PORTION_VALUES = 8_000_000


@dataclass(frozen=True)
class TiledArray:
    folder: Path
    tile: tuple[int, ...]
    dtype: np.dtype[Any]

    def path(self, corner: tuple[int, ...]) -> Path:
        return self.folder / f"{'.'.join(map(str, corner))}.npy"

    def read(self, window: Window) -> Array:
        return np.array(assemble(window, self.tile, self.dtype, self._mapped), copy=None)

    def _mapped(self, corner: tuple[int, ...]) -> Array:
        with NPY_LOCK:
            return np.load(self.path(corner), mmap_mode="r")


@dataclass(frozen=True)
class Tile:
    piece: Piece
    window: Window
    path: Path

    @property
    def in_memory(self) -> bool:
        return isinstance(self.piece.cube.stored, MemoryArray)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.window)

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.piece.cube.dtype.itemsize

    def unpack(self) -> None:
        dtype, shape = self.piece.cube.dtype, self.shape
        with atomic(self.path) as temporary, temporary.open("wb") as file:
            np.lib.format.write_array_header_1_0(file, {"descr": dtype.str, "fortran_order": False, "shape": shape})
            for values in self._portions():
                file.write(np.ascontiguousarray(values, dtype).data)

    def _portions(self) -> Iterator[Array]:
        """A part at a time where the reader keeps its chunk, so that no second copy of that is held."""
        cube, shape, (steps, rows, columns) = self.piece.cube, self.shape, self.window
        values = PORTION_VALUES if cube.keeps_chunk else math.prod(shape)
        with blamed_on(self.piece):
            cube = cube.opened()
            for some_steps in _parts(steps, values // (shape[1] * shape[2])):
                for some_rows in _parts(rows, values // shape[2]):
                    yield cube.read((some_steps, some_rows, columns))


def _parts(whole: slice, length: int) -> list[slice]:
    starts = range(whole.start, whole.stop, max(1, length))
    return [slice(start, min(start + starts.step, whole.stop)) for start in starts]


def unpacked(job: Job, plan: Plan, folder: Path) -> tuple[Job, list[Tile]]:
    """The job reading from tiles where it needs to, and those tiles."""
    tiles: list[Tile] = []
    swapped = {}
    for index, layer in enumerate(job.layers):
        if needs_unpacking(layer, job, plan):
            swapped[layer] = _tiled(layer, job, plan, folder / str(index), tiles)

    def swap(original: Input) -> Input:
        return replace(original, terms=tuple((weight, swapped.get(layer, layer)) for weight, layer in original.terms))

    scenarios = tuple(each.with_inputs(swap) for each in job.scenarios)
    zonings = {
        name: replace(each, layer=swapped.get(each.layer, each.layer)) if isinstance(each, Classes) else each
        for name, each in job.zonings.items()
    }
    drivers = {name: swap(original) for name, original in job.drivers.items()}
    references = {name: swap(original) for name, original in job.references.items()}
    job = replace(job, adjustment=job.adjustment and replace(job.adjustment, references=references))
    return replace(job, drivers=drivers, land=swap(job.land), scenarios=scenarios, zonings=zonings), tiles


def _tiled(layer: Layer, job: Job, plan: Plan, folder: Path, tiles: list[Tile]) -> Layer:
    dates = layer.dates
    # One slot more at each end serves the month before, and interpolation between years.
    months = np.r_[job.timeline.months, job.adjustment.period.months] if job.adjustment else job.timeline.months
    held, wanted = np.unique(dates.slots), dates.slot_of(months)
    first, last = np.clip(np.searchsorted(held, [wanted.min(), wanted.max()]) + np.array([-1, 1]), 0, len(held) - 1)
    needed = dates[(dates.slots >= held[first]) & (dates.slots <= held[last])]
    adjusted = (job.drivers[name] for name in job.references if layer in job.drivers[name].layers)
    grid = next((smoothing_grid(each, job.domain.grid) for each in adjusted), job.domain.grid)
    rows, columns = overlap_of(layer, grid).window()
    pieces = list(layer.pieces)
    for index in np.unique(needed.pieces) if len(rows) and len(columns) else []:
        piece = pieces[index]
        shape = piece.cube.shape
        tiled = TiledArray(folder / str(index), _tile_shape(piece, plan.block_size // 2), piece.cube.dtype)
        used = (needed.steps[needed.pieces == index], piece.rows[rows], piece.columns[columns])
        for corner in chunk_corners(tuple(slice(int(each.min()), int(each.max()) + 1) for each in used), tiled.tile):
            window = tuple(slice(at, min(at + n, size)) for at, n, size in zip(corner, tiled.tile, shape, strict=True))
            tiles.append(Tile(piece, window, tiled.path(corner)))
        any_part_is_cheap = (1, 1, 1)
        pieces[index] = replace(piece, cube=Cube(tiled, shape, any_part_is_cheap, tiled.dtype))
    # Files outside the period are never read, and a DataArray has only one piece, so no array stays in the job.
    return replace(layer, pieces=tuple(pieces))


def _tile_shape(piece: Piece, values: int) -> tuple[int, ...]:
    """Whole chunks, grown along columns, then rows, then steps."""
    tile = list(piece.cube.chunks)
    for axis in (2, 1, 0):
        tile[axis] = min(piece.cube.shape[axis], tile[axis] * max(1, values // math.prod(tile)))
    return tuple(tile)
