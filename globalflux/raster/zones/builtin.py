"""The built-in biomes and countries, which are rasters of classes."""

import difflib
import re

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.quantities import CLASSES
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.zones.classes import Classes
from globalflux.recipe.source import BIOMES, BUILTIN, COUNTRIES, ZoneSource

_MEANS_COUNTRIES = ("country", "countries")
_SOUNDS_LIKE_COUNTRIES = (
    *_MEANS_COUNTRIES,
    *("nation", "national", "state", "territory", "borders", "political", "admin", "iso", "pays", "país", "länder"),
)
_COARSE_DEGREES = 0.6


def open_builtin(source: ZoneSource, key: str, opener: Opener) -> Classes:
    if source.path == BUILTIN:
        source = source.model_copy(update={"path": _meant_by(key, opener.notes)})
    (layer,) = opener.open(source, CLASSES, key).layers
    codes, names = zip(*layer.class_names.items(), strict=True)
    if source.path == COUNTRIES:
        names = tuple(name.replace("_", " ") for name in names)
    return Classes(layer, np.array(codes, float), np.arange(len(codes)), names)


def _meant_by(key: str, notes: Notes) -> str:
    """A bare `builtin` is the countries under that name, and the biomes under any other."""
    name = key.removeprefix("zones.").strip().lower()
    if name in _MEANS_COUNTRIES:
        return COUNTRIES
    words = re.findall(r"[^\W\d_]+", name)
    if any(difflib.get_close_matches(word, _SOUNDS_LIKE_COUNTRIES, cutoff=0.8) for word in words):
        notes.warn(f"{key}: `builtin` gives the biomes here. Write `{COUNTRIES}` for countries, or `{BIOMES}`.")
    return BIOMES
