"""A GRIB message's grid in CF's terms."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.raster.formats.grib_messages import Handle

_ROWS_AND_COLUMNS = ("regular_ll", "regular_gg")
_REDUCED = ("reduced_gg", "reduced_ll")
_PROJECTED = ("lambert", "polar_stereographic")
_OTHERS = ("rotated_ll", "rotated_gg", "mercator", "lambert_azimuthal_equal_area")


@dataclass(frozen=True)
class Scanning:
    """The order in which a message lists its points."""

    shape: tuple[int, ...]
    by_column: bool = False
    to_and_fro: bool = False

    def arrange(self, values: Array) -> Array:
        lines = values.reshape(self.shape[::-1] if self.by_column else self.shape)
        if self.to_and_fro:
            lines[1::2] = lines[1::2, ::-1].copy()
        return lines.T if self.by_column else lines


@dataclass(frozen=True)
class GribGrid:
    dims: tuple[str, ...]
    lat: Array
    lon: Array
    scanning: Scanning


def read_grid(handle: Handle) -> GribGrid | None:
    """None for spherical harmonics, and for grids whose places are kept in another file."""
    kind = handle.get("gridType", str)
    if kind in _REDUCED:
        lat = handle.array("latitudes")
        return GribGrid(("cell",), lat, handle.array("longitudes"), Scanning(lat.shape))
    if kind not in (*_ROWS_AND_COLUMNS, *_PROJECTED, *_OTHERS):
        return None
    shape, by_column = (handle.get("Nj"), handle.get("Ni")), bool(handle.get("jPointsAreConsecutive"))
    scanning = Scanning(shape, by_column, bool(handle.get("alternativeRowScanning")))
    if kind in _ROWS_AND_COLUMNS:
        return GribGrid(("lat", "lon"), _rows(handle, kind), _columns(handle), scanning)
    if kind in _PROJECTED:
        return GribGrid(("y", "x"), *_projected(handle, shape), scanning)
    lat, lon = (Scanning(shape, by_column).arrange(handle.array(key)) for key in ("latitudes", "longitudes"))
    return GribGrid(("y", "x"), lat, lon, scanning)


def _corner(handle: Handle, axis: str, which: str) -> float:
    return float(handle.get(f"{axis}Of{which}GridPointInDegrees", float))


def _rows(handle: Handle, kind: str) -> Array:
    first, last = _corner(handle, "latitude", "First"), _corner(handle, "latitude", "Last")
    if kind == "regular_ll":
        return np.linspace(first, last, handle.get("Nj"))
    rising = np.sort(handle.array("distinctLatitudes"))
    return rising if first < last else rising[::-1]


def _columns(handle: Handle) -> Array:
    first, last = _corner(handle, "longitude", "First"), _corner(handle, "longitude", "Last")
    direction, count = -1 if handle.get("iScansNegatively") else 1, handle.get("Ni")
    if count > 1 and (last - first) * direction <= 0:
        last += 360 * direction
    return np.linspace(first, last, count)


def _projected(handle: Handle, shape: tuple[int, int]) -> tuple[Array, Array]:
    """ecCodes' own coordinates for these grids hold only where rows run from south to north."""
    import pyproj

    projection = pyproj.Proj(handle.get("projString", str))
    x, y = projection(_corner(handle, "longitude", "First"), _corner(handle, "latitude", "First"))
    x_step = handle.get("DxInMetres", float) * (-1 if handle.get("iScansNegatively") else 1)
    y_step = handle.get("DyInMetres", float) * (1 if handle.get("jScansPositively") else -1)
    eastings, northings = np.meshgrid(x + x_step * np.arange(shape[1]), y + y_step * np.arange(shape[0]))
    lon, lat = projection(eastings, northings, inverse=True)
    return lat, lon
