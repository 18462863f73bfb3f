"""Zonings: ways to divide land. Each gives a sparse matrix of the land area that every zone has in every cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.core.quantities import CLASSES
from globalflux.errors import InputError
from globalflux.grid.cells import Axis, Grid
from globalflux.grid.regrid import Overlap, cut
from globalflux.raster.inputs import Opener
from globalflux.raster.land import STATIC, Land
from globalflux.raster.layer import Layer
from globalflux.raster.meaning.values import Tally
from globalflux.raster.regridding import read_maps, strips
from globalflux.recipe.source import ZoneSource

UNCLASSIFIED = "unclassified"
BELTS = ("60N-90N", "30N-60N", "0-30N", "0-30S", "30S-60S", "60S-90S")
Entries = tuple[Array, Array, Array]  # zones, flat cells and km2 of land


class Zoning(Protocol):
    @property
    def zones(self) -> tuple[str, ...]: ...
    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]: ...
    def describe(self) -> str: ...


def zone_areas(zoning: Zoning, land: Land, grid: Grid, cells: Array, land_km2: Array) -> sparse.csr_array:
    """km2 of land as (zones, cells). A last row holds the land outside every zone."""
    shape = (len(zoning.zones), grid.size)
    areas = sparse.csr_array(shape)
    for zones, flat, km2 in zoning.entries(land, grid):
        keep = km2 > 0
        areas += sparse.coo_array((km2[keep], (zones[keep], flat[keep])), shape).tocsr()
    areas = areas[:, cells]
    rest = land_km2 - areas.sum(axis=0)
    areas = sparse.vstack([areas, sparse.csr_array(np.where(rest > 1e-7 * land_km2, rest, 0)[None])], "csr")
    if UNCLASSIFIED not in zoning.zones:
        return areas
    rows = [*range(shape[0]), zoning.zones.index(UNCLASSIFIED)]  # the file has such a class of its own
    return sparse.csr_array((np.ones(len(rows)), (rows, range(len(rows))))) @ areas


@dataclass(frozen=True)
class Belts:
    zones: tuple[str, ...] = BELTS

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        rows, width = cut(grid.lat, Axis.spanning(90, -90, len(BELTS))), grid.shape[1]
        cells = rows.target[:, None] * width + np.arange(width)
        yield np.repeat(rows.source, width), cells.ravel(), land.area(Grid(rows.pieces, grid.lon)).ravel()

    def describe(self) -> str:
        return "30-degree belts"


@dataclass(frozen=True, eq=False)
class Classes:
    layer: Layer
    codes: Array
    code_zones: Array  # several codes may share a name
    zones: tuple[str, ...]

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        for strip, _, values in land.under(self.layer, STATIC, grid):
            valid = ~np.isnan(values)
            zones = self.code_zones[np.searchsorted(self.codes, values[valid])]
            yield zones, strip.piece_cells()[valid], land.area(strip.pieces)[valid]

    def describe(self) -> str:
        return (
            f"{len(self.zones)} classes in '{self.layer.variable}' of {self.layer.name}; {self.layer.grid.describe()}"
        )


def open_zoning(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Zoning:
    from globalflux.raster.zones.polygons import is_vector, open_polygons

    if source.path is None or source.number is not None:
        raise InputError(f"{key} must be a raster of classes or a vector file.\nGive a path, or `builtin`.")
    if is_vector(source):
        return open_polygons(source, key, opener)
    (layer,) = opener.open(source, CLASSES, key).layers
    if layer.schedule.kind != "static":
        raise InputError(f"{layer.name}: its classes change through time.\nGive {key} one map; `select` picks a step.")
    codes = np.array(sorted(layer.class_names), float)
    for strip in strips(layer, Overlap.of(layer.grid, grid)):
        (values,) = read_maps(layer, STATIC, *strip.window(), Tally())
        values = values.ravel()
        values = values[np.r_[True, values[1:] != values[:-1]] & ~np.isnan(values)]
        codes = np.union1d(codes, values)
        if np.any(codes != np.round(codes)):
            raise InputError(
                f"{layer.name}: '{layer.variable}' holds {codes[codes != np.round(codes)][0]:g}, so it is no raster of "
                f"classes.\nGive {key} whole numbers; resample classes by nearest neighbour, never by a mean."
            )
        limits.enforce(len(codes), limits.ZONES, f"zones in {layer.name}", "Give a raster of classes, or merge some.")
    names = [layer.class_names.get(int(code), str(int(code))) for code in codes]
    zones = {name: index for index, name in enumerate(dict.fromkeys(names))}
    return Classes(layer, codes, np.array([zones[name] for name in names], int), tuple(zones))
