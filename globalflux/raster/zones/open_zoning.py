"""From an entry under a recipe's `zones` to its zoning."""

import difflib
import re

from globalflux.core.notes import Notes
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Opener
from globalflux.raster.zones.classes import open_classes
from globalflux.raster.zones.countries import open_countries
from globalflux.raster.zones.polygons import is_vector, open_polygons
from globalflux.raster.zones.zoning import Zoning
from globalflux.recipe.source import BIOMES, BUILTIN, COUNTRIES, ZoneSource

_MEANS_COUNTRIES = ("country", "countries")
_HINTS_AT_COUNTRIES = (*_MEANS_COUNTRIES, "nation", "national", "state", "territory", "border", "political", "admin")


def open_zoning(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Zoning:
    if source.path is None or source.number is not None:
        raise InputError(
            f"{key} must be a raster of classes or a vector file.\nGive a path, `{BIOMES}` or `{COUNTRIES}`."
        )
    if source.builtin:
        return _open_builtin(source, key, grid, opener)
    if is_vector(source):
        return open_polygons(source, key, opener)
    return open_classes(source, key, grid, opener)


def _open_builtin(source: ZoneSource, key: str, grid: Grid, opener: Opener) -> Zoning:
    if source.field or source.layer:
        raise InputError(f"{key}: the built-in zones have no fields or layers.\nRemove `field` and `layer`.")
    if source.path == BUILTIN:
        source = source.model_copy(update={"path": _meant_by(key, opener.notes)})
    if source.path == COUNTRIES:
        return open_countries(source, key, grid, opener)
    return open_classes(source, key, grid, opener)


def _meant_by(key: str, notes: Notes) -> str:
    """A bare `builtin` is the countries under that name, and the biomes under any other."""
    name = key.removeprefix("zones.").strip().lower()
    if name in _MEANS_COUNTRIES:
        return COUNTRIES
    if any(difflib.get_close_matches(word, _HINTS_AT_COUNTRIES, cutoff=0.8) for word in re.findall("[a-z]+", name)):
        notes.warn(f"{key}: `builtin` gives the biomes here. Write `{COUNTRIES}` for countries, or `{BIOMES}`.")
    return BIOMES
