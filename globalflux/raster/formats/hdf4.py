"""The grids of HDF-EOS 2 files, in which MODIS's land products come."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError, require
from globalflux.raster.files import File
from globalflux.raster.formats.header import Header, Variable, Window

_LOCK = threading.Lock()  # the HDF4 library is not safe on threads
_TYPES = {3: "u1", 5: "f4", 6: "f8", 20: "i1", 21: "u1", 22: "i2", 23: "u2", 24: "i4", 25: "u4"}
_EPOCH = date(1970, 1, 1)


@contextmanager
def _open(path: str) -> Iterator[Any]:
    hdf = require("pyhdf.SD", "hdf4", "Reading HDF4")
    with _LOCK:
        file = hdf.SD(path)
        try:
            yield file
        finally:
            file.end()


@contextmanager
def _select(file: Any, name: str) -> Iterator[Any]:
    dataset = file.select(name)
    try:
        yield dataset
    finally:
        dataset.endaccess()


@dataclass(frozen=True)
class Hdf4Array:
    path: str
    name: str
    dated: bool  # with a time axis of one step, which the file lacks

    def read(self, window: Window) -> Array:
        parts = window[1:] if self.dated else window
        with _open(self.path) as file, _select(file, self.name) as dataset:
            values = dataset.get([int(part.start) for part in parts], [int(part.stop - part.start) for part in parts])
        return np.reshape(values, [part.stop - part.start for part in window])


def hdf4_header(file: File) -> Header:
    with _open(file.path) as opened:
        attrs = opened.attributes()
        structure, core = _metadata(attrs, "StructMetadata"), _metadata(attrs, "CoreMetadata")
        grids = re.findall(r"\bGROUP=(GRID_\d+)\s(.*?)END_GROUP=\1\s", structure, re.DOTALL)
        if not grids:
            raise InputError(
                f"{file.origin} is HDF4 without an HDF-EOS grid, so it does not say where on Earth it lies.\n"
                "Give a gridded product, such as MODIS's tiles, or the same data as NetCDF or GeoTIFF."
            )
        product = _entry(core, "SHORTNAME")
        time = _time(core, Path(file.origin).name)
        variables = {each.name: each for each in time}
        for number, (_, grid) in enumerate(grids, start=1):
            labels = _coordinates(file, grid, f"_{number}" if number > 1 else "")
            variables |= {each.name: each for each in labels}
            for name, dim_list in re.findall(r'DataFieldName="([^"]+)".*?DimList=\(([^)]*)\)', grid, re.DOTALL):
                renamed = {"YDim": labels[0].name, "XDim": labels[1].name}
                dims = tuple(renamed.get(dim, dim) for dim in re.findall(r'"([^"]+)"', dim_list))
                with _select(opened, name) as dataset:
                    variables[name] = _field(file, dataset, dims, set(renamed.values()), product, bool(time))
                if mapping := next((each.name for each in labels if "crs_wkt" in each.attrs), None):
                    variables[name].attrs["grid_mapping"] = mapping
    plain = {key: value for key, value in attrs.items() if "metadata" not in key.lower()}
    return Header(file.origin, variables, plain | {"source": f"MODIS {product}" if product[:1] == "M" else product})


def _metadata(attrs: dict[str, Any], name: str) -> str:
    """A long text is split among attributes that end in .0, .1 and so on."""
    return "".join(attrs[key].rstrip("\x00") for key in sorted(attrs) if key.lower().startswith(name.lower()))


def _entry(core: str, name: str) -> str:
    found = re.search(rf'\bOBJECT\s*=\s*{name}\s(?:(?!END_OBJECT).)*?VALUE\s*=\s*"([^"]*)"', core, re.DOTALL)
    return found[1] if found else ""


def _setting(grid: str, name: str) -> str:
    found = re.search(rf"\b{name}=\(?([^)\n]*)", grid)
    return found[1].strip() if found else ""


def _label(name: str, dims: tuple[str, ...], values: Array, **attrs: str) -> Variable:
    return Variable(name, dims, values.shape, values.dtype, attrs, values)


def _coordinates(file: File, grid: str, suffix: str) -> list[Variable]:
    """The rows, the columns, and the grid mapping if there is one."""
    projection, origin = _setting(grid, "Projection"), _setting(grid, "GridOrigin") or "HDFE_GD_UL"
    if projection not in ("GCTP_GEO", "GCTP_SNSOID") or origin != "HDFE_GD_UL":
        raise InputError(
            f"{file.origin} is on a grid that is not read from HDF4 ({projection}, {origin}).\n"
            "Give sinusoidal tiles or a CMG product, or the same data as NetCDF or GeoTIFF."
        )
    corners = np.array([_setting(grid, name).split(",") for name in ("UpperLeftPointMtrs", "LowerRightMtrs")], float)
    if projection == "GCTP_GEO" and np.abs(corners).max() > 360:  # a few products write plain degrees
        corners = _unpacked_degrees(corners)
    x, y = (
        np.linspace(corners[0, at], corners[1, at], 2 * int(_setting(grid, name)) + 1)[1::2]
        for at, name in enumerate(("XDim", "YDim"))
    )
    if projection == "GCTP_GEO":
        return [
            _label(f"lat{suffix}", (f"lat{suffix}",), y, units="degrees_north"),
            _label(f"lon{suffix}", (f"lon{suffix}",), x, units="degrees_east"),
        ]
    import pyproj

    radius, _, _, _, meridian, _, east, north = np.array(_setting(grid, "ProjParams").split(","), float)[:8]
    crs = pyproj.CRS(f"+proj=sinu +R={radius} +lon_0={_unpacked_degrees(meridian)} +x_0={east} +y_0={north} +units=m")
    return [
        _label(f"y{suffix}", (f"y{suffix}",), y, standard_name="projection_y_coordinate", units="m"),
        _label(f"x{suffix}", (f"x{suffix}",), x, standard_name="projection_x_coordinate", units="m"),
        _label(f"crs{suffix}", (), np.array(0), grid_mapping_name="sinusoidal", crs_wkt=crs.to_wkt()),
    ]


def _unpacked_degrees(packed: Array) -> Array:
    """From DDDMMMSSS.SS.

    >>> float(_unpacked_degrees(np.array(-179030000.0)))
    -179.5
    """
    size = np.abs(packed)
    return np.sign(packed) * (size // 1e6 + size % 1e6 // 1e3 / 60 + size % 1e3 / 3600)


def _time(core: str, file_name: str) -> list[Variable]:
    """The one step and its bounds; nothing where the metadata have no dates, so that the file's name is asked."""
    begins, ends = _entry(core, "RANGEBEGINNINGDATE"), _entry(core, "RANGEENDINGDATE")
    if not (begins and ends):
        return []
    start, end = date.fromisoformat(begins), date.fromisoformat(ends) + timedelta(days=1)
    # A yearly product's range is that of the composites behind it, which reach into the years beside it.
    named = re.match(r"M.D17A3\w*\.A(\d{4})001\.", _entry(core, "LOCALGRANULEID") or file_name)
    if named or 300 < (end - start).days < 400:
        year = int(named[1]) if named else (start + (end - start) / 2).year
        start, end = date(year, 1, 1), date(year + 1, 1, 1)
    bounds = np.array([[(start - _EPOCH).days, (end - _EPOCH).days]], float)
    return [
        _label("time", ("time",), bounds.mean(axis=1), units=f"days since {_EPOCH}", bounds="time_bnds"),
        _label("time_bnds", ("time", "bnds"), bounds),
    ]


def _field(file: File, dataset: Any, dims: tuple[str, ...], map_dims: set[str], product: str, dated: bool) -> Variable:
    name, _, sizes, kind, _ = dataset.info()
    shape, attrs = tuple(np.atleast_1d(sizes).tolist()), dataset.attributes()
    if "scale_factor" in attrs:
        scale = float(attrs["scale_factor"])
        if scale > 1 and re.match(r"M.D(09|13)", product):  # reflectances and vegetation indices give a divisor
            scale = 1 / scale
        # HDF4 takes its offset away before it scales, where CF adds it afterwards.
        attrs |= {"scale_factor": scale, "add_offset": 0 - scale * float(attrs.get("add_offset", 0))}
    if str(attrs.get("units")).startswith("kg_C_m^2"):  # some of MOD17's layers leave out the slash
        attrs["units"] = "kg_C/m^2"
    if dated:
        dims, shape = ("time", *dims), (1, *shape)
    chunks = tuple(size if dim in map_dims else 1 for dim, size in zip(dims, shape, strict=True))
    stored = Hdf4Array(file.path, name, dated)
    return Variable(name, dims, shape, np.dtype(_TYPES.get(kind, "S1")), attrs, None, stored, chunks)
