"""The built-in countries: a raster of classes in which the sea belongs to the nearest country."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from globalflux.core.arrays import ratio
from globalflux.core.notes import Notes, Tally
from globalflux.core.quantities import LAND_FRACTION
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.land import Land
from globalflux.raster.zones.classes import Classes, open_classes
from globalflux.raster.zones.zoning import Entries
from globalflux.recipe.source import BUILTIN, Source, ZoneSource


@dataclass(frozen=True, eq=False)
class Countries(Classes):
    builtin_land: Input

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        resolved = min((layer.grid.degrees for layer in land.fraction.layers), default=360)
        if resolved < max(0.99 * grid.lon.step, 1.01 * self.layer.grid.degrees):
            yield from super().entries(land, grid)
            return
        # This land fraction does not say where in a cell the land lies. Spread evenly, it would give a small island
        # the land of the coast across the water, so the built-in land divides it.
        builtin = replace(land, fraction=self.builtin_land, tally=Tally())
        own_km2, builtin_km2 = land.area(grid).ravel(), builtin.area(grid).ravel()
        scale = ratio(own_km2, builtin_km2, 0)
        for zones, cells, km2 in super().entries(builtin, grid):
            yield zones, cells, km2 * scale[cells]
        for zones, cells, km2 in super().entries(land, grid):
            at_sea = builtin_km2[cells] == 0
            yield zones[at_sea], cells[at_sea], km2[at_sea]


def open_countries(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Countries:
    classes = open_classes(source, key, grid, opener)
    names = tuple(name.replace("_", " ") for name in classes.zones)
    # Opened aside, so that the run does not say that the built-in land is its land.
    builtin_land = Opener(Notes(quiet=True)).open(Source(path=BUILTIN), LAND_FRACTION, key)
    return Countries(classes.layer, classes.codes, classes.code_zones, names, builtin_land)
