"""Finding a file's variable and the grid or mesh on which it lies."""

from dataclasses import dataclass, replace
from weakref import WeakValueDictionary

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.quantities import Quantity
from globalflux.errors import InputError, listing, suggest
from globalflux.grid.axes import latitude_axis, longitude_axis
from globalflux.grid.cells import TOLERANCE, Axis, Grid, check_size
from globalflux.grid.mesh import Mesh
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.coordinates import (
    LATITUDE,
    LONGITUDE,
    Pair,
    axes_of,
    is_position,
    positions_of,
    says_degrees,
    unpacked,
)
from globalflux.raster.meaning.listed_cells import cell_dims, centres_of, lies_at, listed_mesh
from globalflux.raster.meaning.projection import metres_in_unit, projected_mesh, projection_of
from globalflux.raster.producers import cru

_MESHES: WeakValueDictionary[str, Mesh] = WeakValueDictionary()  # so that a thousand files on one mesh hold it once
_CHECKED_CELLS = 2_000_000  # a larger projection is believed without reading every cell's place


class NoSuchVariable(InputError):
    """Other files of the same glob or archive may still hold the variable."""


@dataclass(frozen=True)
class Placement:
    """A variable's grid in globalflux's orientation, and where its rows and columns lie in the file."""

    grid: Grid | Mesh
    rows: Array
    columns: Array
    dims: tuple[str, str | None]  # an unstructured grid has no columns


def gridded_variables(header: Header) -> list[Variable]:
    places = [each for each in header.variables.values() if _is_place(header, each)]
    others = {each.text("bounds") for each in header.variables.values()} | {each.name for each in places}
    others |= {f"{each.name}_{ending}" for each in places for ending in ("bnds", "bounds", "vertices")}
    gridded = [
        each
        for each in header.variables.values()
        if each.dtype.kind in "fiub" and each.stored and each.name not in others and each.dims != (each.name,)
        if axes_of(header, each) or positions_of(header, each)
    ]
    if not gridded:
        raise InputError(
            f"{header.name} has no variable on latitude and longitude; it holds {listing(header.variables)}.\n"
            "Give the coordinates the units degrees_north and degrees_east, or name them lat and lon."
        )
    # Beside maps, a list of points is usually the stations that they were made from.
    return [each for each in gridded if len(each.dims) > 1] or gridded


def _is_place(header: Header, variable: Variable) -> bool:
    """A mask that was made by comparing latitudes keeps their unit, but lies on them as any map does."""
    axes = axes_of(header, variable)
    if axes and says_degrees(axes[0], LATITUDE):
        return variable.text("standard_name") in ("latitude", "longitude") and variable.dtype.kind == "f"
    return is_position(variable, LATITUDE) or is_position(variable, LONGITUDE)


def recognised(variable: Variable, quantity: Quantity) -> bool:
    return variable.name.lower() in quantity.variables or variable.text("standard_name").lower() in quantity.variables


def choose_variable(header: Header, wanted: str | None, quantity: Quantity, key: str) -> Variable:
    candidates = gridded_variables(header)
    names = [each.name for each in candidates]
    if wanted is not None:
        exact = [each for each in candidates if each.name == wanted]
        matches = exact or [each for each in candidates if each.name.lower() == wanted.lower()]
        matches = matches or [each for each in candidates if wanted.lower() in each.text("aliases").lower().split()]
        if len(matches) != 1:
            raise NoSuchVariable(f"{header.name} has no gridded variable '{wanted}'.\n{suggest(wanted, names)}")
        return matches[0]
    known = [each for each in candidates if recognised(each, quantity)]
    matches = known or [each for each in candidates if each.name not in cru.COMPANIONS]
    if len(matches) != 1:
        raise (InputError if known else NoSuchVariable)(
            f"{header.name} holds several variables, and which is the {quantity.name.replace('_', ' ')} is not "
            f"certain: {listing(names)}.\nAdd `variable: NAME` to {key}."
        )
    return matches[0]


def place(header: Header, variable: Variable, notes: Notes, stated_crs: str | None = None) -> Placement:
    axes, positions = axes_of(header, variable), positions_of(header, variable)
    if axes is None:
        assert positions is not None
        return _listed(header, positions, notes)
    in_degrees = says_degrees(axes[0], LATITUDE) and np.all(np.abs(unpacked(axes[0])) <= 90.01)
    crs = projection_of(header, variable, axes[1], stated_crs)
    if in_degrees and crs and crs.is_projected:
        crs = None  # it was left over from before a reprojection
    if crs or "shear" in header.attrs:
        check_size(axes[0].shape[0], axes[1].shape[0], header.name)
        mesh, dims = projected_mesh(header, axes, crs), (axes[0].dims[0], axes[1].dims[0])
        if positions and set(cell_dims(positions)) == set(dims) and mesh.size <= _CHECKED_CELLS and not stated_crs:
            lon, lat = (each if cell_dims(positions) == dims else each.T for each in centres_of(header, positions))
            if np.all(np.abs(lat) <= 90.01) and not lies_at(mesh, lon, lat):
                notes.assume(
                    f"{header.name}: its projection does not fit its latitudes and longitudes, which are used."
                )
                return _listed(header, positions, notes)
        return _on_mesh(header, mesh, dims)
    if positions and len(positions[0].dims) > 1 and not in_degrees:
        return _listed(header, positions, notes)
    return _on_axes(header, axes, notes)


def _on_mesh(header: Header, mesh: Mesh, dims: tuple[str, ...]) -> Placement:
    mesh = _MESHES.setdefault(mesh.token, mesh)
    if not mesh.degrees > 0:
        raise InputError(f"{header.name}: its cells lie nowhere on Earth.\nCheck its coordinates, and their `crs`.")
    rows, columns = map(np.arange, mesh.shape)
    return Placement(mesh, rows, columns, (dims[0], dims[1] if len(dims) > 1 else None))


def _listed(header: Header, positions: Pair, notes: Notes) -> Placement:
    (lon, lat), dims = centres_of(header, positions), cell_dims(positions)
    for turned, (y, x) in enumerate([(lat, lon), (lat.T, lon.T)] if lat.ndim == 2 else []):
        if np.ptp(y, axis=1).max() <= TOLERANCE and np.ptp(x, axis=0).max() <= TOLERANCE:  # a regular grid after all
            rows = replace(positions[0], dims=(dims[turned],), shape=y.shape[:1], values=y[:, 0], attrs={})
            columns = replace(positions[1], dims=(dims[1 - turned],), shape=x.shape[1:], values=x[0], attrs={})
            return _on_axes(replace(header, variables={}), (rows, columns), notes)
    return _on_mesh(header, listed_mesh(header, positions, lon, lat), dims)


def _on_axes(header: Header, axes: Pair, notes: Notes) -> Placement:
    lat, lon = axes
    check_size(lat.shape[0], lon.shape[0], header.name)
    y, x = unpacked(lat), unpacked(lon)
    rotated = lat.name == "rlat" or lat.text("standard_name") == "grid_latitude"
    if rotated or metres_in_unit(lat) or not (np.all(np.abs(y) <= 90.01) and np.all(np.abs(x) <= 720)):
        raise InputError(
            f"{header.name}: '{lat.name}' runs from {y.min():g} to {y.max():g} and '{lon.name}' from {x.min():g} to "
            f"{x.max():g}. These are not latitude and longitude, and the file names no known coordinate system.\n"
            "Look it up in the producer's notes, and add it beside the path, as in `crs: EPSG:3035`."
        )
    if len(np.unique(y)) < len(y):
        raise InputError(f"{header.name}: '{lat.name}' holds a latitude twice.\nRemove the repeated rows.")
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


def _bounds(header: Header, coordinate: Variable, notes: Notes) -> Array | None:
    if (stated := header.bounds_of(coordinate)) is None:
        return None
    bounds, centres = np.asarray(stated.values, float), unpacked(coordinate)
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
