"""From an entry under a recipe's `zones` to its zoning."""

from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Opener
from globalflux.raster.zones.builtin import open_builtin
from globalflux.raster.zones.classes import open_classes
from globalflux.raster.zones.polygons import is_vector, open_polygons
from globalflux.raster.zones.zoning import Zoning
from globalflux.recipe.source import BIOMES, COUNTRIES, ZoneSource


def open_zoning(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Zoning:
    if source.path is None or source.number is not None:
        raise InputError(
            f"{key} must be a raster of classes or a vector file.\nGive a path, `{BIOMES}` or `{COUNTRIES}`."
        )
    if source.builtin:
        return open_builtin(source, key, opener)
    if is_vector(source):
        return open_polygons(source, key, opener)
    return open_classes(source, key, grid, opener)
