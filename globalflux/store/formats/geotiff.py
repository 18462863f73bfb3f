"""Cloud-optimised GeoTIFF. Workers deflate the tiles and make the overviews; one writer only puts them in place."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.tasks import Task, shared
from globalflux.grid.cells import TOLERANCE, Axis, Grid
from globalflux.grid.regrid import Overlap, cut
from globalflux.store.archive import reading, writing
from globalflux.store.formats.tiff_layout import TiffLayout, encode_tile, framed

Read = Callable[[Any, range, Array], Iterator[Array]]  # from a source, some bands and rising rows to each band's map
_STRIP_CELLS = 8_000_000
_TILES = "tile/"


def geotiff_grid(grid: Grid) -> Grid:
    """The grid of equal cells, within the globe's bounds, on which a GeoTIFF shows this one."""
    return Grid(_equal_cells(grid.lat, 90)[::-1], _equal_cells(grid.lon, 180))


def is_resampled(grid: Grid) -> bool:
    """Whether a GeoTIFF's cells mix the values of several of this grid's."""
    return not _only_splits(Overlap.of(grid, geotiff_grid(grid)))


def _only_splits(overlap: Overlap) -> bool:
    """Whether each new cell lies in exactly one old one."""
    return overlap.nested and overlap.pieces.shape == overlap.shape


def _equal_cells(axis: Axis, limit: float) -> Axis:
    """Cells that are centred on a pole or on 180 degrees are halved, which puts an edge there and changes no value."""
    start, stop = max(axis.lower.min(), -limit), min(axis.upper.max(), limit)
    if axis.widths.sum() > 2 * limit - TOLERANCE:  # what overhangs at one side comes round at the other
        start, stop = -limit, limit
    count = (stop - start) / (axis.step if axis.even else axis.widths.mean())
    whole, halved = (Axis.spanning(start, stop, max(1, round(parts * count))) for parts in (1, 2))
    return next((each for each in (whole, halved) if cut(each, axis, circular=limit == 180).nested), whole)


@dataclass(frozen=True)
class _Strip:
    """Some rows of one level, which are so many tiles tall that they also give the next overviews' tiles."""

    levels: range
    rows: slice
    bands: range

    def path(self, scratch: Path) -> Path:
        return scratch / f"{self.levels.start}.{self.rows.start}.{self.bands.start}.npz"


class GeoTiff:
    """One file. Its `tasks` leave deflated tiles in `scratch`, and `join` puts them together."""

    def __init__(self, grid: Grid, bands: list[str], unit: str, tags: dict[str, str], scratch: Path) -> None:
        self.own, self.layout, self.scratch = grid, TiffLayout(geotiff_grid(grid), bands, unit, tags), scratch

    @cached_property
    def _shared(self) -> Task:
        return shared((self.own, self.layout, self.scratch))

    def tasks(
        self, bands: range, read: Read, source: Any, after: Callable[[Array], Iterable[Task]] = lambda _: ()
    ) -> list[Task]:
        """The tasks for some bands, of which the last ends last. `after` tells what some rows have to wait for."""
        tasks: list[Task] = []
        first, finer = 0, dict[Task, _Strip]()
        while first < len(self.layout.levels):
            strips = self._strips(first, bands)
            if first == 0:
                own = [
                    Task(_tile_map, self._shared, each, read, source, after=after(self._own_rows(each)))
                    for each in strips
                ]
            else:
                own = [self._overview_task(strip, finer) for strip in strips]
            tasks, finer, first = tasks + own, dict(zip(own, strips, strict=True)), strips[0].levels.stop
        return tasks

    def _strips(self, first: int, bands: range) -> list[_Strip]:
        (height, width), tile = self.layout.levels[first], self.layout.tile
        count = 1 + max(0, int(math.log2(_STRIP_CELLS / (tile * width))))
        tall = tile << (count - 1)
        levels = range(first, len(self.layout.levels) if tall >= height else first + count)
        return [_Strip(levels, slice(row, min(row + tall, height)), bands) for row in range(0, height, tall)]

    def _own_rows(self, strip: _Strip) -> Array:
        return np.unique(cut(self.layout.grid.lat[strip.rows], self.own.lat).source)

    def _overview_task(self, strip: _Strip, finer: dict[Task, _Strip]) -> Task:
        below = {
            task: each
            for task, each in finer.items()
            if strip.rows.start <= each.rows.start >> len(each.levels) < strip.rows.stop
        }
        return Task(_tile_overview, self._shared, strip, list(below.values()), after=below)

    def join(self, path: Path) -> None:
        pieces = sorted(self.scratch.glob("*.npz"))
        sizes = [np.zeros(self.layout.tile_counts(level), int) for level in range(len(self.layout.levels))]
        for piece in pieces:
            with reading(piece) as archive:
                for member in archive.file.infolist():
                    if member.filename.startswith(_TILES):
                        level, *tile = map(int, member.filename.removeprefix(_TILES).split("."))
                        sizes[level][*tile] = member.file_size
        if not all(each.all() for each in sizes):
            raise OSError(f"some tiles of {path.name} are lost")
        head, places = self.layout.head(sizes)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(head)
            for piece in pieces:
                with reading(piece) as archive:
                    for name, content in archive.under(_TILES):
                        level, *tile = map(int, name.split("."))
                        file.seek(places[level][*tile])
                        file.write(framed(content))
                piece.unlink()


def _tile_map(file: tuple[Grid, TiffLayout, Path], strip: _Strip, read: Read, source: Any) -> None:
    own, layout, scratch = file
    overlap = Overlap.of(own, layout.grid.rows(strip.rows))
    rows, columns = overlap.window()
    maps = read(source, strip.bands, rows)
    if not layout.grid.matches(own) and _only_splits(overlap):
        maps = (values[np.ix_(np.searchsorted(rows, overlap.rows.source), overlap.columns.source)] for values in maps)
    elif not layout.grid.matches(own):
        integrate, used = overlap.integrator(), (values[:, columns] for values in maps)
        maps = (ratio(integrate(np.nan_to_num(values)), integrate(~np.isnan(values))) for values in used)
    _write_tiles(layout, strip, maps, scratch)


def _tile_overview(file: tuple[Grid, TiffLayout, Path], strip: _Strip, finer: list[_Strip]) -> None:
    _, layout, scratch = file

    def halved(part: _Strip, band: int) -> Array:
        with reading(part.path(scratch)) as archive:
            return archive[f"halved/{band}"]

    _write_tiles(
        layout, strip, (np.concatenate([halved(each, band) for each in finer]) for band in strip.bands), scratch
    )


def _write_tiles(layout: TiffLayout, strip: _Strip, maps: Iterator[Array], scratch: Path) -> None:
    side, last = layout.tile, len(layout.levels) - 1
    with writing(strip.path(scratch), compressed=True) as archive:
        for band, values in zip(strip.bands, maps, strict=True):
            for level in strip.levels:
                first_row = (strip.rows.start >> (level - strip.levels.start)) // side
                for row, column in np.ndindex(*(math.ceil(each / side) for each in values.shape)):
                    tile = values[row * side : (row + 1) * side, column * side : (column + 1) * side]
                    content = _empty_tile(side) if np.isnan(tile).all() else encode_tile(tile, side)
                    archive.put(f"{_TILES}{level}.{band}.{first_row + row}.{column}", content)
                if level < last:
                    values = _halved(values)
            if strip.levels.stop <= last:
                archive[f"halved/{band}"] = values


@cache
def _empty_tile(side: int) -> bytes:
    return encode_tile(np.full((side, side), np.nan), side)


def _halved(values: Array) -> Array:
    """The mean of those of each four cells that have a value."""
    if any(side % 2 for side in values.shape):
        values = np.pad(values, [(0, side % 2) for side in values.shape], constant_values=np.nan)

    def summed(each: Array) -> Array:
        rows = each[::2] + each[1::2]
        return rows[:, ::2] + rows[:, 1::2]

    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return summed(np.where(known, values, 0)) / summed(known.view(np.uint8))
