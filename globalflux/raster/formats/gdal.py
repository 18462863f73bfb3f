"""GeoTIFF, and whatever else GDAL reads. Bands are steps in time."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.grid.cells import check_size
from globalflux.raster.files import File
from globalflux.raster.formats.bands import ALL_BANDS, BAND, variables_in
from globalflux.raster.formats.header import Header, Variable, Window

_DESCRIBING_TAGS = (
    "long_name", "standard_name", "description", "comment", "cell_methods", "flag_values", "flag_meanings",
    "missing_value",
)  # fmt: skip
_PACKING_TAGS = {
    "scale": "scale", "scale_factor": "scaling_factor", "scalefactor": "scaling_factor",
    "scaling_factor": "scaling_factor", "offset": "offset", "add_offset": "offset", "_fillvalue": "fill_value",
}  # fmt: skip

_CACHE_BYTES = 16 << 20  # GDAL's own is a twentieth of the machine's memory


def _environment() -> Any:
    import rasterio

    return rasterio.Env.from_defaults(GDAL_CACHEMAX=_CACHE_BYTES)


def _open(path: str) -> Any:
    from globalflux.raster.formats.gdal_reader import Reader

    with _environment():
        return Reader(path)


@dataclass(frozen=True)
class GdalArray:
    path: str
    bands: tuple[int, ...]
    decoded: bool  # a mask, or packing that differs among bands, has no attribute to stand in
    dataset: Any = None

    def opened(self) -> "GdalArray":
        return replace(self, dataset=_open(self.path))

    def read(self, window: Window) -> Array:
        dataset, bands = self.dataset or _open(self.path), list(self.bands[window[0]])
        with _environment():
            stored = dataset.read(
                bands, window=tuple((part.start, part.stop) for part in window[1:]), masked=self.decoded
            )
        if not self.decoded:
            return stored
        values = np.empty(stored.shape, _floats_for(stored.dtype))
        for at, band in enumerate(bands):
            values[at] = stored.data[at] * np.float64(dataset.scales[band - 1]) + dataset.offsets[band - 1]
        np.copyto(values, np.nan, where=stored.mask)
        return values


def _floats_for(stored: Any) -> np.dtype[Any]:
    """Wide enough to keep long zone codes exact."""
    return np.promote_types(stored, np.float32)


def gdal_header(file: File) -> Header:
    with warnings.catch_warnings(action="ignore"), _open(file.path) as dataset:
        _require_place(file, dataset)
        check_size(dataset.height, dataset.width, file.origin)
        step = dataset.transform
        variables = {}
        for name, origin, width, count in (
            ("y", step.f, step.e, dataset.height),
            ("x", step.c, step.a, dataset.width),
        ):
            edges = origin + width * np.arange(count + 1)
            variables[name] = _label(name, (name,), (edges[:-1] + edges[1:]) / 2)
            variables[f"{name}_bnds"] = _label(f"{name}_bnds", (name, "bnds"), np.column_stack([edges[:-1], edges[1:]]))
        bands: dict[str, list[int]] = {}
        for band in dataset.indexes:
            if dataset.colorinterp[band - 1].name != "alpha":
                tags = dataset.tags(band)
                bands.setdefault(tags.get("GRIB_ELEMENT") or tags.get("NETCDF_VARNAME") or ALL_BANDS, []).append(band)
        for name, indexes in bands.items():
            variables |= _bands(file, dataset, name, indexes, BAND if len(bands) == 1 else f"{BAND}_{name}")
        attrs = {"driver": dataset.driver, "crs": dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None}
        turned = {"shear": (step.b, step.d)} if step.b or step.d else {}
        header = Header(file.origin, variables, dataset.tags() | attrs | turned)
        return _split_by_name(header, file, dataset, bands[ALL_BANDS]) if list(bands) == [ALL_BANDS] else header


def _split_by_name(header: Header, file: File, dataset: Any, bands: list[int]) -> Header:
    if not (names := variables_in([dataset.descriptions[band - 1] or "" for band in bands])):
        return header
    variables = {name: each for name, each in header.variables.items() if name not in (BAND, ALL_BANDS)}
    by_name: dict[str, list[int]] = {}
    for band, name in zip(bands, names, strict=True):
        by_name.setdefault(name, []).append(band)
    for name, own in by_name.items():
        free_name = f"{name}_{BAND}" if name in variables else name
        variables |= _bands(file, dataset, free_name, own, f"{BAND}_{name}")
    return Header(header.name, variables, header.attrs, all_bands=header)


def _require_place(file: File, dataset: Any) -> None:
    if not dataset.count:
        raise InputError(
            f"{file.origin} holds several rasters: {listing(dataset.subdatasets, 5)}.\n"
            "Take one out with: gdal_translate SUBDATASET out.tif"
        )
    if dataset.transform.is_identity:
        raise InputError(
            f"{file.origin} does not say where on Earth it lies.\n"
            "Add that with: gdal_translate -a_srs EPSG:4326 -a_ullr WEST NORTH EAST SOUTH in.tif out.tif"
        )


def _label(name: str, dims: tuple[str, ...], values: Array, **attrs: str) -> Variable:
    return Variable(name, dims, values.shape, values.dtype, attrs, values)


def _stated_in(tags: dict[str, str], name: str, packed: bool) -> dict[str, str]:
    """The attributes that tags stand for. GDAL itself applies no scale that is only a tag."""
    own = {key.removeprefix(f"{name}#").lower(): text for key, text in tags.items()}
    attrs = {key: own[key] for key in _DESCRIBING_TAGS if key in own}
    if not packed:
        attrs |= {meaning: own[key] for key, meaning in _PACKING_TAGS.items() if key in own}
    return attrs


def _bands(file: File, dataset: Any, name: str, bands: list[int], dim: str) -> dict[str, Variable]:
    first = bands[0] - 1
    tags = dataset.tags() | dataset.tags(bands[0])
    packings = {(dataset.scales[band - 1], dataset.offsets[band - 1]) for band in bands}
    decoded = len(packings) > 1 or any(flag.name in ("per_dataset", "alpha") for flag in dataset.mask_flag_enums[first])
    unit = dataset.units[first] or next(
        (tags[key] for key in tags if key.lower() in ("units", "unit", "grib_unit")), ""
    )
    attrs: dict[str, Any] = {"units": unit.strip("[]")}
    attrs |= _stated_in(tags, name, packed=packings != {(1, 0)})
    if not decoded:
        attrs |= {"scale_factor": dataset.scales[first], "add_offset": dataset.offsets[first]}
        attrs |= {} if dataset.nodatavals[first] is None else {"_FillValue": dataset.nodatavals[first]}
    if "GRIB_VALID_TIME" in tags:
        seconds = [float(dataset.tags(band)["GRIB_VALID_TIME"].split()[0]) for band in bands]
        steps = _label(dim, (dim,), np.array(seconds), units="seconds since 1970-01-01")
    elif (time := next((key for key in ("time", "valid_time") if f"NETCDF_DIM_{key}" in tags), None)) and len(
        bands
    ) > 1:
        stamps = np.array([float(dataset.tags(band)[f"NETCDF_DIM_{time}"]) for band in bands])
        steps = _label(
            dim, (dim,), stamps, axis="T", **{key: tags.get(f"{time}#{key}", "") for key in ("units", "calendar")}
        )
    else:
        steps = _label(dim, (dim,), np.array([dataset.descriptions[band - 1] or "" for band in bands]))
    interleaved = dataset.count > 1 and getattr(dataset.interleaving, "name", "").lower() == "pixel"
    chunks = (dataset.count if interleaved else 1, *dataset.block_shapes[first])
    dtype = _floats_for(dataset.dtypes[first]) if decoded else np.dtype(dataset.dtypes[first])
    stored = GdalArray(file.path, tuple(bands), decoded)
    return {
        dim: steps,
        name: Variable(name, (dim, "y", "x"), (len(bands), *dataset.shape), dtype, attrs, None, stored, chunks),
    }
