"""A map without time, such as a difference or a ratio, in any of the formats and with its QGIS style."""

import itertools
import math
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.tasks import Runner, Task, shared, unwatched
from globalflux.grid.band import rows_of
from globalflux.store.archive import reading, writing
from globalflux.store.formats import hdf5
from globalflux.store.formats.cf import PER_LAND, Layout
from globalflux.store.formats.geotiff import GeoTiff
from globalflux.store.formats.netcdf import NetcdfFile, encode_chunk
from globalflux.store.formats.qgis import STYLE, write_style
from globalflux.store.formats.zarr import join_store, write_chunk
from globalflux.store.palette import Palette
from globalflux.store.summary import Summary

LAND = "land_km2"  # among a map's sources
ANNUAL_UNIT = "g C m-2 yr-1"
ANNUAL_ATTRIBUTES = {"units": "g m-2 yr-1", "cell_methods": PER_LAND}
_ENDINGS = {"netcdf": ".nc", "zarr": ".zarr", "geotiff": ".tif"}
_LONGEST_STEM = 230  # bytes; file systems allow 255 with the ending


@dataclass(frozen=True)
class DerivedMap:
    """One variable, which `compute` makes from some of a summary's maps, its `sources`."""

    name: str
    attrs: dict[str, Any]
    unit: str  # for people; CF's units cannot say that the grams are of carbon
    sources: list[str]
    compute: Callable[..., Array]
    palette: Palette
    about: dict[str, str]
    sea: float = math.nan


def map_files(stem: str, formats: Collection[str]) -> list[str]:
    """The formats hold the same values, so one style serves them all."""
    return [*(stem + _ENDINGS[each] for each in formats), stem + STYLE] if formats else []


@dataclass(frozen=True)
class MapFiles:
    """One map's files, at `stem` with each format's ending."""

    stem: Path
    formats: Collection[str]
    derived: DerivedMap

    def path(self, ending: str) -> Path:
        return self.stem.with_name(self.stem.name + ending)


def write_maps(maps: list[MapFiles], summary: Summary, scratch: Path, runner: Runner) -> None:
    writers = [_Writer(files, summary, scratch / f"map{number}") for number, files in enumerate(maps)]
    on_workers = shared(summary)
    runner([task for writer in writers for task in writer.tasks(on_workers)], unwatched)
    for writer in writers:
        writer.join()


class _Writer:
    """Its `tasks` make the pieces of a map's files, and `join` the files."""

    def __init__(self, files: MapFiles, summary: Summary, scratch: Path) -> None:
        derived, grid = files.derived, summary.domain.grid
        self.files, self.scratch, self.groups = files, scratch, summary.band_groups()
        self.layout = Layout(derived.name, derived.attrs, grid, summary.band_rows[0], derived.about)
        self.tiff = GeoTiff(grid, [derived.attrs["long_name"]], derived.attrs["units"], derived.about, scratch / "tiff")

    def tasks(self, summary: Task) -> list[Task]:
        derived, formats, tasks = self.files.derived, self.files.formats, []
        if {"netcdf", "zarr"} & set(formats):
            tasks += [Task(_encode_map, summary, derived, group, formats, self.scratch) for group in self.groups]
        if "geotiff" in formats:
            tasks += self.tiff.tasks(range(1), partial(_read_rows, derived), summary)
        return tasks

    def join(self) -> None:
        files = self.files
        if "netcdf" in files.formats:
            netcdf = NetcdfFile(files.path(_ENDINGS["netcdf"]), self.layout)
            for group in self.groups:
                with reading(self.scratch / f"{group.start}.npz") as archive:
                    netcdf.add(((int(row), 0), content) for row, content in archive.under(""))
            netcdf.require_whole()
        if "zarr" in files.formats:
            join_store(files.path(_ENDINGS["zarr"]), self.layout, self.scratch / "zarr")
        if "geotiff" in files.formats:
            self.tiff.join(files.path(_ENDINGS["geotiff"]))
        write_style(files.path(STYLE), files.derived.palette, files.derived.unit)


def _strips(derived: DerivedMap, summary: Summary, indices: Iterable[int]) -> Iterator[tuple[slice, Array]]:
    for band in summary.bands([name for name in derived.sources if name != LAND], indices, zones=False):
        maps = band.maps | {LAND: band.land_km2}
        yield band.rows, band.spread(derived.compute(*(maps[name] for name in derived.sources)), derived.sea)


def _encode_map(summary: Summary, derived: DerivedMap, group: range, formats: Collection[str], scratch: Path) -> None:
    chunk = np.empty((summary.band_rows[0], summary.domain.grid.shape[1]), np.float32)
    with writing(scratch / f"{group.start}.npz") as archive:
        for index, (rows, values) in zip(group, _strips(derived, summary, group), strict=True):
            chunk[: len(values)], chunk[len(values) :] = values, np.nan
            if "netcdf" in formats:
                archive.put(str(rows.start), encode_chunk(hdf5.shuffle(chunk)))
            if "zarr" in formats:
                write_chunk(scratch / "zarr" / f"{index}.0", chunk, scratch)


def _read_rows(derived: DerivedMap, summary: Summary, _bands: range, rows: Array) -> Iterator[Array]:
    yield rows_of(_strips(derived, summary, summary.holding(rows)), rows)


def free_stems(wanted: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each file name as it is wanted, but cut if it is too long, and with a number if another has it.

    >>> free_stems(["b_minus_a", "c_minus_a", "c_minus_a"], taken=["B_minus_a"])
    ['b_minus_a_2', 'c_minus_a', 'c_minus_a_2']
    """
    used, stems = set(map(folded, taken)), []
    for whole in wanted:
        stem = whole.encode()[:_LONGEST_STEM].decode(errors="ignore")
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        stems.append(next(each for each in itertools.chain([stem], numbered) if folded(each) not in used))
        used.add(folded(stems[-1]))
    return stems


def folded(name: str) -> str:
    """What is left of a name on a file system that ignores case."""
    return unicodedata.normalize("NFKC", name).casefold()
