"""A recipe's source as an input: a weighted sum of layers, plus a constant."""

from dataclasses import dataclass, field, replace

import numpy as np

from globalflux.core import limits
from globalflux.core.notes import Notes
from globalflux.core.quantities import LAND_FRACTION, PRECIPITATION, Quantity
from globalflux.core.redaction import without_secrets
from globalflux.data import BUILTIN_FOLDER
from globalflux.errors import InputError
from globalflux.raster.checks.units import judge_precipitation
from globalflux.raster.fetch.find import find_files
from globalflux.raster.fetch.fingerprint import fingerprints
from globalflux.raster.files import File
from globalflux.raster.formats.header import Header
from globalflux.raster.formats.xarray import array_fingerprint, array_header
from globalflux.raster.layer import Layer
from globalflux.raster.meaning.dates import Dates
from globalflux.raster.members import checked_member, review_members
from globalflux.raster.open_layer import open_layer
from globalflux.raster.sample_checks import checked
from globalflux.recipe.source import BIOMES, BUILTIN, COUNTRIES, Source, is_data_array

_BUILTIN = {
    "temperature": ("climate.nc", "temperature", "ERA5, the mean of 2000-2025"),
    "precipitation": ("climate.nc", "precipitation", "ERA5, the mean of 2000-2025"),
    "land_fraction": ("land.nc", "land_fraction", "NOAA GLOBE, with large lakes as land"),
    "wetland_fraction": ("cover.nc", "wetland_fraction", "MODIS permanent wetlands of 2019"),
    "disturbed_fraction": ("cover.nc", "disturbed_fraction", "MODIS cropland, mosaics and towns of 2019"),
    BIOMES: ("cover.nc", "biome", "approximated from MODIS land cover and ERA5"),
    COUNTRIES: ("countries.nc", "country", "Natural Earth at 1:50m, whose borders are de facto ones"),
}


def builtin_origin(layer: Layer) -> str | None:
    """Where a layer comes from, if it is built in."""
    origins = {(f"builtin:{file}", variable): origin for file, variable, origin in _BUILTIN.values()}
    return origins.get((layer.name, layer.variable))


@dataclass(frozen=True, eq=False)
class Input:
    key: str
    quantity: Quantity
    terms: tuple[tuple[float, Layer], ...] = ()
    constant: float = 0.0
    uniform: bool = False  # one value wherever it was sampled, which is nobody's slip of units

    @property
    def layers(self) -> list[Layer]:
        return [layer for _, layer in self.terms]

    @property
    def static(self) -> bool:
        return all(layer.dates.kind == "static" for layer in self.layers)

    @property
    def zero(self) -> bool:
        return not self.terms and self.constant == 0

    def describe(self) -> str:
        parts = [f"{'' if weight == 1 else f'{weight:.3g} x '}{layer.describe()}" for weight, layer in self.terms]
        unit = "" if self.quantity.unit == "1" else f" {self.quantity.unit}"
        return "\n+ ".join(parts + [f"{self.constant:g}{unit} everywhere"] * bool(self.constant or not parts))


@dataclass
class Opener:
    """Opens each source once, and keeps the fingerprints of all that it opened."""

    notes: Notes
    period: tuple[int, int] | None = None  # faults outside these years do not matter
    fingerprints: dict[str, str] = field(default_factory=dict)
    _marks: dict[tuple[File, ...], list[str]] = field(default_factory=dict)
    _found: dict[str, list[File]] = field(default_factory=dict)
    _inputs: dict[tuple[str, str], Input] = field(default_factory=dict)

    def open(self, source: Source, quantity: Quantity, key: str) -> Input:
        if "<DataArray" in (identity := source.model_dump_json()):
            identity = key
        if (quantity.name, identity) not in self._inputs:
            self._inputs[quantity.name, identity] = self._input(source, quantity, key)
        if (opened := self._inputs[quantity.name, identity]).key != key and without_secrets(identity) != identity:
            self.fingerprints[key] = f"as {opened.key}"  # the stored recipe lacks the query that says so
        return opened

    def remember(self, files: list[File]) -> None:
        if (group := tuple(files)) not in self._marks:
            self._marks[group] = fingerprints(files)
        for file, mark in zip(files, self._marks[group], strict=True):
            name = file.origin
            if "://" in name and name in self.fingerprints:  # URLs may differ only in a query, which is not shown
                name += f" ({len(self.fingerprints) + 1})"
            self.fingerprints[name] = mark

    @property
    def paths(self) -> list[str]:
        """Where the opened files are read."""
        return [path for files in self._marks for file in files for path in (file.path, *file.read_through)]

    def changed(self) -> list[str]:
        """The files that are no longer as they were when they were opened."""
        changed = (
            file.origin
            for files, marks in self._marks.items()
            for file, then, now in zip(files, marks, fingerprints(list(files)), strict=True)
            if then != now
        )
        return list(dict.fromkeys(changed))

    def _files(self, pattern: str) -> list[File]:
        if pattern not in self._found:
            self._found[pattern] = find_files(pattern, self.notes)
        return self._found[pattern]

    def _input(self, source: Source, quantity: Quantity, key: str, whole: bool = True) -> Input:
        if source.path is None:
            how, members = ("sum", source.sum) if source.sum else ("mean", source.mean or [])
            files = [each.model_dump_json() for each in members if isinstance(each.path, str | list)]
            if len(set(files)) < len(files):
                raise InputError(f"{key}.{how} names the same source twice.\nGive each of its members once.")
            parts = [self._input(each, quantity, f"{key}.{how}.{n}", whole=False) for n, each in enumerate(members)]
            weight = 1 if source.sum else 1 / len(parts)
            terms = tuple((weight * own, layer) for part in parts for own, layer in part.terms)
            constant = weight * sum(part.constant for part in parts)
            if whole:
                review_members([layer for _, layer in terms], constant, quantity, key, self.notes)
            return Input(key, quantity, terms, constant, all(part.uniform for part in parts))
        if source.number is not None:
            return Input(key, quantity, constant=_constant(source, source.number, quantity, key), uniform=True)
        layer, sample = (checked if whole else checked_member)(self.layer(source, quantity, key), self.notes)
        uniform = sample.high - sample.low <= 0.11 * abs(sample.high)  # a constant rate varies with a month's length
        if quantity is PRECIPITATION and whole and sample.whole_maps and sample.area_km2 > 3e7 and not uniform:
            judge_precipitation(sample.mean, sample.area_km2, key, [layer], Notes(quiet=True))
        if quantity is LAND_FRACTION and layer.dates.kind != "static":
            if sample.varies_in_time:
                raise InputError(
                    f"{layer.name}: the land fraction changes through time.\n"
                    "Give one map, for example from: cdo timmean in.nc out.nc"
                )
            first = replace(Dates.static(), pieces=layer.dates.pieces[:1], steps=layer.dates.steps[:1])
            layer = replace(layer, dates=first)
        if layer.dates.kind == "yearly" and np.any(np.diff(layer.dates.slots) > 1):
            self.notes.assume(f"{key}: years between its maps are interpolated linearly.")
        return Input(key, quantity, ((1.0, layer),), uniform=uniform)

    def layer(self, source: Source, quantity: Quantity, key: str) -> Layer:
        origins: list[File] | Header
        if is_data_array(source.path):
            origins = array_header(source.path)
            name = origins.name
            self.fingerprints[key] = array_fingerprint(source.path)
        elif source.builtin:
            if (wanted := quantity.name if source.path == BUILTIN else source.path) not in _BUILTIN:
                raise InputError(f"{key}: there is no built-in {quantity.name}.\nGive a file or a number.")
            file_name, variable, description = _BUILTIN[wanted]
            name, source = f"builtin:{file_name}", source.model_copy(update={"variable": variable})
            self.remember(origins := [File(name, str(BUILTIN_FOLDER / file_name))])
            role = " as the reference" if key.startswith("adjust.") else ""
            self.notes.record(f"The built-in {variable.replace('_', ' ')} is used{role}: {description}.")
        else:
            patterns = source.path if isinstance(source.path, list) else [source.path]
            name = without_secrets(", ".join(patterns))
            origins = [file for pattern in patterns for file in self._files(pattern)]
            limits.enforce(len(origins), limits.FILES, f"files of {key}", "Narrow the glob, or join the files by year.")
            self.remember(origins)
        return open_layer(name, origins, source, quantity, key, self.notes, period=self.period)


def _constant(source: Source, number: float, quantity: Quantity, key: str) -> float:
    if source.units is not None:
        unit = quantity.unit_from(source.units, key, "Correct `units`")
        if unit.per in ("day", "year") or unit.per_cell:
            raise InputError(f"{key}: a number cannot be in {source.units}.\nGive it in {quantity.unit}.")
        number = number * unit.scale + unit.offset
    if source.of == "cell":
        raise InputError(f"{key}: a number is a share of the land.\nRemove `of: cell`.")
    if not quantity.lowest <= number <= quantity.highest:
        unit_text = "" if quantity.unit == "1" else f" {quantity.unit}"
        raise InputError(f"{key} cannot be {number:g}.\nGive {quantity.lowest:g} to {quantity.highest:g}{unit_text}.")
    return number
