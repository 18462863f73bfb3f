"""Zarr stores and DataArrays, whose metadata xarray knows best."""

import hashlib
import warnings
from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np

from globalflux.core.arrays import Array
from globalflux.raster.files import File
from globalflux.raster.formats.header import Header, Stored, Variable, Window, check_label, is_label

_TIME_UNITS = "days since 1850-01-01"


@dataclass(frozen=True)
class ZarrArray:
    store: Any
    name: str
    format: Any

    def read(self, window: Window) -> Array:
        import zarr

        return np.asarray(zarr.open_array(self.store, path=self.name, mode="r", zarr_format=self.format)[window])


@dataclass(frozen=True)
class MemoryArray:
    """A DataArray's values. They are unpacked to disk before a run, so that they never travel in the graph."""

    variable: Any

    def read(self, window: Window) -> Array:
        return np.asarray(self.variable[window].values)


def zarr_header(file: File) -> Header:
    import xarray as xr
    import zarr

    from globalflux.raster.fetch.remote_zarr import RemoteStore

    store = RemoteStore(file.path) if "://" in file.path else file.path
    with warnings.catch_warnings(action="ignore"):
        group = zarr.open_group(store, mode="r")
        for name, array in group.arrays():
            if is_label(array.shape):
                check_label(array.shape, name, file.origin)
        version = group.metadata.zarr_format
        dataset = xr.open_zarr(store, decode_cf=False, chunks=None, zarr_format=version)
    variables = {
        str(name): _variable(str(name), each, ZarrArray(store, str(name), version), each.encoding.get("chunks"))
        for name, each in dataset.variables.items()
    }
    return Header(file.origin, variables, dict(dataset.attrs))


def array_header(array: Any) -> Header:
    name = "values" if array.name is None or array.name in array.coords else str(array.name)
    variables = {
        str(key): _variable(str(key), each.variable, MemoryArray(each.variable)) for key, each in array.coords.items()
    }
    chunks = tuple(sizes[0] for sizes in array.chunks) if array.chunks else None
    variables[name] = _variable(name, array.variable, MemoryArray(array.variable), chunks)
    return Header(f"the DataArray '{name}'", variables)


def array_fingerprint(array: Any) -> str:
    digest = hashlib.sha256(repr((array.dims, sorted(map(str, array.attrs.items())))).encode())
    for name in sorted(array.coords, key=str):
        digest.update(repr(array[name].values.tolist()).encode())
    step = array.chunks[0][0] if array.chunks else max(1, 4_000_000 * len(array) // array.size)
    for start in range(0, len(array), step):
        digest.update(np.ascontiguousarray(array.variable[start : start + step].values).data)
    return "sha256:" + digest.hexdigest()


def _variable(name: str, variable: Any, stored: Stored | None = None, chunks: Any = None) -> Variable:
    attrs = {
        key: variable.encoding[key]
        for key in ("bounds", "grid_mapping", "coordinates", "_Unsigned")
        if key in variable.encoding
    }
    attrs |= variable.attrs
    if "scale_factor" in variable.encoding or "add_offset" in variable.encoding:
        # xarray has unpacked the values but left the range in packed units.
        attrs = {key: value for key, value in attrs.items() if not key.startswith("valid_")}
    values = variable.values if is_label(variable.shape) else None
    if values is not None and values.size and values.dtype.kind == "M":
        values = (values - np.datetime64("1850-01-01")) / np.timedelta64(1, "D")
        attrs |= {"units": _TIME_UNITS, "calendar": "proleptic_gregorian"}
    elif values is not None and values.size and isinstance(values.flat[0], cftime.datetime):
        attrs |= {"units": _TIME_UNITS, "calendar": values.flat[0].calendar}
        values = np.asarray(cftime.date2num(values, _TIME_UNITS))
    dims = tuple(map(str, variable.dims))
    return Variable(name, dims, variable.shape, variable.dtype, attrs, values, stored, chunks and tuple(chunks))
