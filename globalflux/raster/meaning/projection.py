"""A file's coordinate system, and the mesh that its x and y make in it."""

import functools
import json
from typing import TYPE_CHECKING, Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.grid.mesh import Projected
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.coordinates import Pair, unpacked

if TYPE_CHECKING:
    import pyproj

_METRES = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1) | dict.fromkeys(
    ("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000
)
_WHOLE_DEFINITIONS = (
    "crs_wkt",
    "spatial_ref",
    "esri_pe_string",
    "proj4",
    "proj4string",
    "proj4_params",
    "pyproj_srs",
    "crs",
)


def metres_in_unit(axis: Variable) -> int | None:
    return _METRES.get(axis.text("units").lower())


def projection_of(header: Header, variable: Variable, x: Variable, stated: str | None) -> "pyproj.CRS | None":
    """The coordinate system that the recipe or the file names, unless it is plain latitude and longitude."""
    mappings = [each for each in header.variables.values() if {"grid_mapping_name", "spatial_ref"} & each.attrs.keys()]
    named = header.variables.get(variable.text("grid_mapping").partition(":")[0])
    mapping = named or next((each for each in mappings if len(mappings) == 1 and each is not variable), None)
    attrs = {key: np.asarray(value).tolist() for key, value in (mapping.attrs if mapping else {}).items()}
    if stated is not None:
        if (crs := _parsed(stated)) is None:
            raise InputError(f"`crs: {stated}` is no coordinate system that is known.\nGive one such as EPSG:3035.")
    elif attrs.get("grid_mapping_name") == "latitude_longitude":
        return None
    else:
        whole = (
            str(own[key])
            for own in (attrs, variable.attrs, header.attrs)
            for key in _WHOLE_DEFINITIONS
            if own.get(key) is not None
        )
        crs = next(filter(None, map(_parsed, whole)), None)
        if crs is None and "grid_mapping_name" in attrs:
            crs = _from_parameters(json.dumps(attrs, default=str), metres_in_unit(x) or 1)
    return None if crs is None or _is_plain(crs) else crs


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> "pyproj.CRS | None":
    import pyproj

    try:
        return pyproj.CRS(text.replace("+init=", ""))
    except pyproj.exceptions.CRSError:
        return None


@functools.lru_cache(maxsize=32)
def _from_parameters(text: str, metres: int) -> "pyproj.CRS | None":
    import pyproj

    attrs: dict[str, Any] = json.loads(text)
    try:
        # CF gives the false origin in the unit of x and y.
        attrs |= {key: float(attrs[key]) * metres for key in ("false_easting", "false_northing") if key in attrs}
        if not attrs.keys() & {"earth_radius", "semi_major_axis", "reference_ellipsoid_name", "horizontal_datum_name"}:
            attrs["geographic_crs_name"] = "WGS 84"
        return pyproj.CRS.from_cf(attrs)
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        return None


def _is_plain(crs: "pyproj.CRS") -> bool:
    in_degrees = all(axis.unit_name.lower().startswith("degree") for axis in crs.axis_info[:2])
    return (
        crs.is_geographic
        and not crs.is_derived
        and in_degrees
        and not (crs.prime_meridian and crs.prime_meridian.longitude)
    )


def projected_mesh(header: Header, axes: Pair, crs: "pyproj.CRS | None") -> Projected:
    """`crs` is None only for a raster of degrees that is turned."""
    scales = [
        metres / crs.axis_info[0].unit_conversion_factor
        if crs and crs.is_projected and (metres := metres_in_unit(axis))
        else 1
        for axis in axes
    ]
    y_edges, x_edges = (scale * _edges(header, axis) for scale, axis in zip(scales, axes, strict=True))
    kind = "a turned" if crs is None else "a rotated-pole" if crs.is_geographic and crs.is_derived else "a projected"
    return Projected(kind, crs.to_wkt() if crs else "EPSG:4326", y_edges, x_edges, header.attrs.get("shear", (0, 0)))


def _edges(header: Header, axis: Variable) -> Array:
    centres = unpacked(axis)
    if len(centres) == 1 and (bounds := header.bounds_of(axis)) is not None:
        return unpacked(bounds)[0]
    steps = np.diff(centres)
    if not len(steps) or not (np.all(steps > 0) or np.all(steps < 0)):
        raise InputError(
            f"{header.name}: '{axis.name}' does not run in one direction over two or more cells.\n"
            "Sort the file by it, or give it bounds."
        )
    return np.r_[centres[0] - steps[0] / 2, centres[:-1] + steps / 2, centres[-1] + steps[-1] / 2]
