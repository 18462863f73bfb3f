"""GRIB 1 and 2. Messages are gathered into variables, named and described as in ECMWF's own NetCDF."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.units import temperature
from globalflux.errors import InputError
from globalflux.raster.files import File
from globalflux.raster.formats.grib_grids import GribGrid, Scanning, read_grid
from globalflux.raster.formats.grib_messages import Message, handle_at, scan
from globalflux.raster.formats.grib_times import dated, is_monthly_mean
from globalflux.raster.formats.header import Header, Variable, Window
from globalflux.recipe.source import Source

_EPOCH = datetime(1970, 1, 1)
_TIME = {"standard_name": "time", "units": "hours since 1970-01-01", "calendar": "proleptic_gregorian"}
_METHODS = {"max": "time: maximum", "min": "time: minimum"}
_LEVELS = {
    "isobaricInhPa": {"standard_name": "air_pressure", "units": "hPa"},
    "isobaricInPa": {"standard_name": "air_pressure", "units": "Pa"},
    "heightAboveGround": {"standard_name": "height", "units": "m"},
    "hybrid": {"standard_name": "model_level_number"},
}
# What NCEP's tables, and so GDAL, call the variables that a run can use. GDAL adds the hours, as in APCP06.
_NCEP_NAMES = {"t": "TMP", "2t": "TMP", "tp": "APCP TPRATE", "lsm": "LAND", "st": "TSOIL", "sot": "TSOIL"}


@dataclass(frozen=True, eq=False)
class GribArray:
    path: str
    places: Array  # each map's offset and field, along the last axis; -1 where the file has none
    scanning: Scanning

    def read(self, window: Window) -> Array:
        outer, inner = window[: self.places.ndim - 1], window[self.places.ndim - 1 :]
        places = self.places[outer]
        values = np.full([part.stop - part.start for part in window], np.nan, np.float32)
        for index in np.ndindex(places.shape[:-1]):
            offset, field = places[index].tolist()
            if offset >= 0:
                with handle_at(self.path, offset, field) as handle:
                    values[index] = self.scanning.arrange(handle.values())[inner]
        return values


def grib_header(file: File) -> Header:
    import eccodes

    status = Path(file.path).stat()
    try:
        variables = _variables(file.path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except eccodes.PrematureEndOfFileError as error:
        raise InputError(f"{file.origin} is truncated: its last map is cut short.\nDownload it again.") from error
    if not variables:
        raise InputError(
            f"{file.origin} holds no map with latitudes and longitudes, only spherical harmonics or a bare mesh.\n"
            "Download it on a grid of latitude and longitude."
        )
    return Header(file.origin, dict(variables))


def in_own_degrees(source: Source, variable: Variable) -> Source:
    """GDAL shows GRIB's kelvins as Celsius, or only labels them so. Recipes written from its view hold here too."""
    if not isinstance(variable.stored, GribArray) or variable.text("units") != "K" or source.scale != 1:
        return source
    if source.units is not None and temperature(source.units) != temperature("degC"):
        return source
    return source.model_copy(update={"units": "degC" if source.offset < -200 else None})


@lru_cache(maxsize=4)  # one file often serves several inputs
def _variables(path: str, version: tuple[int, ...]) -> dict[str, Variable]:
    groups: dict[tuple[str, ...], list[Message]] = defaultdict(list)
    grids: dict[str, GribGrid | None] = {}
    for message in scan(path):
        if message.grid not in grids:
            with handle_at(path, message.offset, message.field) as handle:
                grids[message.grid] = read_grid(handle)
        kind = "monthly" if is_monthly_mean(message) else message.step_type
        name = message.texts["cfVarName"] or message.texts["shortName"]
        grid_number = str(list(grids).index(message.grid) + 1)
        groups[name, message.texts["typeOfLevel"], kind, message.texts["units"], grid_number].append(message)
    variables: dict[str, Variable] = {}
    for key, messages in groups.items():
        if (grid := grids[messages[0].grid]) is not None:
            name = _distinct_name(key, list(groups))
            variables[name] = _variable(path, name, messages, grid, variables)
    return variables


def _distinct_name(key: tuple[str, ...], keys: list[tuple[str, ...]]) -> str:
    """The plain name, followed by whatever sets it apart from its namesakes, as in t_surface."""
    namesakes = [other for other in keys if other[0] == key[0]]
    marks = [mark for at, mark in enumerate(key) if any(other[at] != mark for other in namesakes)]
    return "_".join([key[0], *("".join(filter(str.isalnum, mark)) for mark in marks)])


def _variable(path: str, name: str, messages: list[Message], grid: GribGrid, labels: dict[str, Variable]) -> Variable:
    """Its coordinates are added to `labels`."""
    messages, hours = dated(messages)
    first, steps = messages[0], _by_step(messages)
    times = sorted({time for time, _, _ in steps})
    members, levels = sorted({each.member for each in messages}), sorted({each.level for each in messages})
    places = np.full((len(times), len(members), len(levels), 2), -1)
    rows = {time: row for row, time in enumerate(times)}
    for (time, member, level), message in steps.items():
        places[rows[time], members.index(member), levels.index(level)] = message.offset, message.field

    dims = [_add_time(labels, times)]
    if len(members) > 1:
        dims.append(_add_axis(labels, "number", np.array(members), {"long_name": "ensemble member"}))
    if len(levels) > 1 or first.texts["typeOfLevel"] in _LEVELS:
        kind = first.texts["typeOfLevel"]
        dims.append(_add_axis(labels, "level", np.array(levels), {"long_name": kind} | _LEVELS.get(kind, {})))
    places = places.reshape(*(labels[dim].shape[0] for dim in dims), 2)
    map_dims, coordinates = _add_grid(labels, grid)
    stored, shape = GribArray(path, places, grid.scanning), grid.scanning.shape
    attrs = _attributes(path, first, hours) | {"coordinates": coordinates}
    chunks = (*[1] * len(dims), *shape)
    return Variable(
        name, (*dims, *map_dims), (*places.shape[:-1], *shape), np.dtype(np.float32), attrs, None, stored, chunks
    )


Time = tuple[datetime, datetime, int]  # a start, an end, and how often these came before


def _by_step(messages: list[Message]) -> dict[tuple[Time, int, float], Message]:
    """ERA5's preliminary maps (expver 5) give way to its final ones. Other repeats stay, for the dates to refuse."""
    final = {(each.end, each.member, each.level) for each in messages if each.expver == "0001"}
    steps, seen = {}, Counter[tuple[datetime, int, float]]()
    for each in messages:
        key = each.end, each.member, each.level
        if each.expver != "0005" or key not in final:
            steps[(each.start, each.end, seen[key]), each.member, each.level] = each
            seen[key] += 1
    return steps


def _attributes(path: str, message: Message, hours: float | None) -> dict[str, Any]:
    texts = message.texts
    aliases = [texts["shortName"], _NCEP_NAMES.get(texts["shortName"], "")]
    if texts["shortName"] == "tp" and hours:
        aliases.append(f"APCP{hours:02.0f}")
    attrs: dict[str, Any] = {
        "long_name": texts["name"],
        "standard_name": texts["cfName"],
        "units": texts["units"],
        "cell_methods": _METHODS.get(message.step_type),
        "aliases": " ".join(aliases),
        "GRIB_stepType": message.step_type,
        "GRIB_typeOfLevel": texts["typeOfLevel"],
        "GRIB_stream": texts["marsStream"],
        "GRIB_accumulated_hours": hours,
    }
    if texts["units"] == "K":
        # GRIB ties the unit to the parameter, so a file that was converted to Celsius still says kelvin.
        with handle_at(path, message.offset, message.field) as handle:
            attrs["units"] = "degC" if np.fmax.reduce(handle.values()) < 100 else "K"
    return {key: value for key, value in attrs.items() if value}


def _add_time(labels: dict[str, Variable], times: list[Time]) -> str:
    bounds = np.array([[(moment - _EPOCH) / timedelta(hours=1) for moment in time[:2]] for time in times])
    if np.all(bounds[:, 0] == bounds[:, 1]):
        return _add_axis(labels, "time", bounds[:, 1], _TIME)
    name = _add_axis(labels, "time_span", bounds.mean(axis=1), _TIME)
    labels[f"{name}_bnds"] = Variable(f"{name}_bnds", (name, "bnds"), bounds.shape, bounds.dtype, {}, bounds)
    return name


def _add_axis(labels: dict[str, Variable], stem: str, values: Array, attrs: dict[str, str]) -> str:
    name = stem + _suffix(labels, {stem: (values, attrs)})
    labels[name] = Variable(name, (name,), values.shape, values.dtype, dict(attrs), values)
    return name


def _add_grid(labels: dict[str, Variable], grid: GribGrid) -> tuple[tuple[str, ...], str]:
    """The dimensions of its maps, and the names of its coordinates."""
    axes = {
        "lat": (grid.lat, {"standard_name": "latitude", "units": "degrees_north"}),
        "lon": (grid.lon, {"standard_name": "longitude", "units": "degrees_east"}),
    }
    suffix = _suffix(labels, axes)
    dims = tuple(dim + suffix for dim in grid.dims)
    for stem, (values, attrs) in axes.items():
        name = stem + suffix
        labels[name] = Variable(name, (name,) if name in dims else dims, values.shape, values.dtype, attrs, values)
    return dims, f"lat{suffix} lon{suffix}"


def _suffix(labels: dict[str, Variable], axes: dict[str, tuple[Array, dict[str, str]]]) -> str:
    """Variables share the coordinates that are equal. Others are numbered, as in time_2."""

    def fits(name: str, values: Array, attrs: dict[str, str]) -> bool:
        taken = labels.get(name)
        return taken is None or (taken.attrs == attrs and np.array_equal(np.asarray(taken.values), values))

    suffixes = ("", *(f"_{number}" for number in range(2, len(labels) + 3)))
    return next(each for each in suffixes if all(fits(stem + each, *axis) for stem, axis in axes.items()))
