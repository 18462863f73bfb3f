"""Finding a file's variable and its latitude and longitude: by attributes, then by name."""

import re
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.quantities import Quantity
from globalflux.errors import InputError, listing, suggest
from globalflux.grid.axes import latitude_axis, longitude_axis
from globalflux.grid.cells import Axis, Grid, check_size
from globalflux.raster.formats.header import Header, Variable

_MARKS = {
    "lat": (r"degrees?_? ?n(orth)?", "latitude", "Y", ("lat", "lats", "latitude", "y", "lsmlat")),
    "lon": (r"degrees?_? ?e(ast)?", "longitude", "X", ("lon", "lons", "long", "longitude", "x", "lsmlon")),
}
_REMAP = "Remap it with: cdo remapcon,r720x360 in.nc out.nc (remapbil if it has no cell corners)"


class NoSuchVariable(InputError):
    """Other files of the same glob or archive may still hold the variable."""


@dataclass(frozen=True)
class Placement:
    """A variable's grid in globalflux's orientation, and where its rows and columns lie in the file."""

    grid: Grid
    rows: Array
    columns: Array
    dims: tuple[str, str]


def _coordinate(header: Header, variable: Variable, axis: str) -> Variable | None:
    unit, standard_name, letter, names = _MARKS[axis]
    labels = [label for dim in variable.dims for label in header.along(dim) if label.dtype.kind in "fiu"]
    tests = (
        lambda label: re.fullmatch(unit, label.text("units").lower()) or label.text("standard_name") == standard_name,
        lambda label: label.text("axis").upper() == letter,
        lambda label: label.name.lower() in names,
    )
    return next((label for test in tests for label in labels if test(label)), None)


def gridded_variables(header: Header) -> list[Variable]:
    numeric = [each for each in header.variables.values() if each.dtype.kind in "fiub" and each.stored and each.dims]
    bounds = {each.text("bounds") for each in header.variables.values()}
    numeric = [each for each in numeric if each.name not in bounds]
    gridded = [each for each in numeric if _coordinate(header, each, "lat") and _coordinate(header, each, "lon")]
    gridded = [
        each for each in gridded if len(each.dims) > 1 and each.text("standard_name") not in ("latitude", "longitude")
    ]
    if gridded:
        return gridded
    names = {each.name.lower(): each for each in header.variables.values()}
    latitude = next((names[name] for name in ("lat", "latitude", "xlat", "nav_lat", "clat") if name in names), None)
    if latitude is None:
        raise InputError(
            f"{header.name} has no variable on latitude and longitude; it holds {listing(header.variables)}.\n"
            "Give the coordinates the units degrees_north and degrees_east, or name them lat and lon."
        )
    kind = "a curvilinear or projected" if len(latitude.dims) > 1 else "an unstructured"
    raise InputError(f"{header.name} is on {kind} grid, not on rows of latitude and columns of longitude.\n{_REMAP}")


def recognised(variable: Variable, quantity: Quantity) -> bool:
    return variable.name.lower() in quantity.variables or variable.text("standard_name").lower() in quantity.variables


def choose_variable(header: Header, wanted: str | None, quantity: Quantity, key: str) -> Variable:
    candidates = gridded_variables(header)
    names = [each.name for each in candidates]
    if wanted is not None:
        exact = [each for each in candidates if each.name == wanted]
        matches = exact or [each for each in candidates if each.name.lower() == wanted.lower()]
        if len(matches) != 1:
            raise NoSuchVariable(f"{header.name} has no gridded variable '{wanted}'.\n{suggest(wanted, names)}")
        return matches[0]
    known = [each for each in candidates if recognised(each, quantity)]
    matches = known or [each for each in candidates if each.name not in ("stn", "mae", "maea")]  # CRU's companions
    if len(matches) != 1:
        raise (InputError if known else NoSuchVariable)(
            f"{header.name} holds several variables, and which is the {quantity.name.replace('_', ' ')} is not "
            f"certain: {listing(names)}.\nAdd `variable: NAME` to {key}."
        )
    return matches[0]


def place(header: Header, variable: Variable, notes: Notes) -> Placement:
    lat, lon = (_coordinate(header, variable, axis) for axis in ("lat", "lon"))
    assert lat is not None and lon is not None
    _require_geographic(header, variable, lat, lon)
    check_size(lat.shape[0], lon.shape[0], header.name)
    y, x = _degrees(lat), _degrees(lon)
    if not (np.all(np.abs(y) <= 90.01) and np.all(np.abs(x) <= 720)) or len(np.unique(y)) < len(y):
        raise InputError(
            f"{header.name}: '{lat.name}' runs from {y.min():g} to {y.max():g} and '{lon.name}' from {x.min():g} to "
            f"{x.max():g}, which are not distinct degrees of latitude and longitude.\n"
            "If the grid is projected, remap it with: gdalwarp -t_srs EPSG:4326 -r average in out.tif"
        )
    y_bounds, x_bounds = _bounds(header, lat, notes), _bounds(header, lon, notes)
    spacings = np.abs(np.r_[np.diff(y), np.diff(x)])
    lone_width = float(np.median(spacings)) if len(spacings) else np.nan
    if (len(y) == 1 and y_bounds is None) or (len(x) == 1 and x_bounds is None):
        if not len(spacings):
            raise InputError(f"{header.name} is one point with no bounds, so it has no area.\nGive two or more cells.")
        notes.assume(f"{header.name} is one cell across and has no bounds; its cells are taken as square.")
    (lat_axis, rows), (lon_axis, columns) = (
        latitude_axis(y, y_bounds, lone_width),
        longitude_axis(x, x_bounds, lone_width),
    )
    grid = Grid(lat_axis, lon_axis)
    if any(bounds is None and _has_holes(axis) for bounds, axis in ((y_bounds, lat_axis), (x_bounds, lon_axis))):
        notes.warn(f"{header.name}: the spacing of its cells jumps, as if some were dropped; neighbours fill the gaps.")
    if lat_axis.widths.sum() > np.ptp([lat_axis.lower, lat_axis.upper]) + 0.01 or lon_axis.widths.sum() > 360.01:
        raise InputError(f"{header.name}: its cell bounds overlap.\nCorrect them, or remove the bounds variables.")
    return Placement(grid, rows, columns, (lat.dims[0], lon.dims[0]))


def _degrees(coordinate: Variable) -> Array:
    values = np.asarray(coordinate.values, float)
    return values * float(coordinate.attrs.get("scale_factor", 1)) + float(coordinate.attrs.get("add_offset", 0))


def _bounds(header: Header, coordinate: Variable, notes: Notes) -> Array | None:
    if (stated := header.bounds_of(coordinate)) is None:
        return None
    bounds, centres = np.asarray(stated.values, float), _degrees(coordinate)
    offsets = np.sort((bounds - centres[:, None] + 180) % 360 - 180, axis=1)
    around = (offsets[:, 0] <= 1e-3) & (offsets[:, 1] >= -1e-3) & (np.ptp(offsets, axis=1) > 0)
    lower, upper = (centres[:, None] + offsets)[np.argsort(centres)].T
    apart = np.abs((lower[1:] - upper[:-1] + 180) % 360 - 180) > 0.01 * (upper - lower)[1:]
    # xarray's coarsen, interp and thinning all leave the old cells' bounds in place.
    if not np.all(around | (np.ptp(bounds, axis=1) == 360)) or np.count_nonzero(apart) > len(apart) / 2:
        notes.warn(f"{header.name}: the bounds of '{coordinate.name}' do not fit its cells, so midpoints are used.")
        return None
    if np.count_nonzero(apart) > 1:
        notes.warn(f"{header.name}: the bounds of '{coordinate.name}' leave gaps, whose land is not counted.")
    return bounds


def _has_holes(axis: Axis) -> bool:
    spacing = np.abs(np.diff(axis.centres))
    touching = np.isclose(axis.upper[:-1], axis.lower[1:]) | np.isclose(axis.lower[:-1], axis.upper[1:])
    spacing = spacing[touching]
    return bool(np.any(np.abs(np.log(spacing[1:] / spacing[:-1])) > np.log(1.9)))


def _require_geographic(header: Header, variable: Variable, lat: Variable, lon: Variable) -> None:
    mapping = header.variables.get(variable.text("grid_mapping"))
    projection = mapping.text("grid_mapping_name") if mapping else ""
    if lat.text("standard_name") == "grid_latitude" or projection.startswith("rotated") or lat.name == "rlat":
        kind = "a rotated-pole"
    elif projection not in ("", "latitude_longitude") or lat.text("units").lower().startswith(("m", "km")):
        kind = "a projected"
    elif lat.dims == lon.dims:
        kind = "an unstructured"
    elif any(each.name.lower() in ("lat", "latitude") and len(each.dims) > 1 for each in header.variables.values()):
        kind = "a curvilinear or projected"
    else:
        return
    raise InputError(f"{header.name} is on {kind} grid, not on rows of latitude and columns of longitude.\n{_REMAP}")
