"""Zones from a raster of classes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.quantities import CLASSES
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Opener
from globalflux.raster.land import STATIC, Land
from globalflux.raster.land_pieces import pieces_under
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import read_maps, strips
from globalflux.raster.zones.zoning import Entries
from globalflux.recipe.source import ZoneSource


@dataclass(frozen=True, eq=False)
class Classes:
    layer: Layer
    codes: Array
    code_zones: Array  # several codes may share a name
    zones: tuple[str, ...]

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        for pieces in pieces_under(self.layer, STATIC, land, grid):
            (values,) = pieces.values
            valid = ~np.isnan(values) & (pieces.land_km2 > 0)
            zones = self.code_zones[np.searchsorted(self.codes, values[valid])]
            yield zones, pieces.cells[valid], pieces.land_km2[valid]

    def describe(self) -> str:
        return (
            f"{len(self.zones)} classes in '{self.layer.variable}' of {self.layer.name}; {self.layer.grid.describe()}"
        )


def open_classes(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Classes:
    (layer,) = opener.open(source, CLASSES, key).layers
    if layer.dates.kind != "static":
        raise InputError(f"{layer.name}: its classes change through time.\nGive {key} one map; `select` picks a step.")
    codes = np.array(sorted(layer.class_names), float)
    for strip in strips(layer, grid):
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
