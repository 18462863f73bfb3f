"""Grids that list the latitude and longitude of every cell: curvilinear, unstructured and reduced ones."""

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.grid.axes import latitude_axis, wrap
from globalflux.grid.cells import TOLERANCE
from globalflux.grid.mesh import Cornered, Curvilinear, Mesh
from globalflux.grid.rings import to_vectors
from globalflux.raster.formats.header import Header, Variable
from globalflux.raster.meaning.coordinates import Pair, unpacked


def cell_dims(positions: Pair) -> tuple[str, ...]:
    return positions[0].dims[-2:]  # WRF repeats them for each step


def centres_of(header: Header, positions: Pair) -> tuple[Array, Array]:
    """Longitude and latitude in degrees, along the `cell_dims`."""
    dims = cell_dims(positions)
    count = np.prod(positions[0].shape[-2:], dtype=float)
    limits.enforce(count, limits.LISTED_CELLS, f"cells that {header.name} lists", "Cut it into regions.")
    lat, lon = (_along(each, dims) * _degrees_in_unit(each) for each in positions)
    return lon, lat


def _along(variable: Variable, dims: tuple[str, ...]) -> Array:
    window = tuple(
        slice(0, size if dim in dims else 1) for dim, size in zip(variable.dims, variable.shape, strict=True)
    )
    values = unpacked(variable, window)[tuple(slice(None) if dim in dims else 0 for dim in variable.dims)]
    return values.transpose([[dim for dim in variable.dims if dim in dims].index(dim) for dim in dims])


def _degrees_in_unit(variable: Variable) -> float:
    return 180 / np.pi if variable.text("units").lower().startswith("rad") else 1


def listed_mesh(header: Header, positions: Pair, lon: Array, lat: Array) -> Mesh:
    if (cornered := _from_corners(header, positions, lon, lat)) is not None:
        return cornered
    if not (np.all(np.abs(lat) <= 90.01) and np.all(np.abs(lon) <= 720)):
        raise InputError(
            f"{header.name}: '{positions[0].name}' and '{positions[1].name}' have gaps, or are not degrees.\n"
            "Give every cell its place, or name the coordinate system of x and y with `crs:` beside the path."
        )
    if lon.ndim == 2 and min(lon.shape) > 1:
        return Curvilinear.around(lon, lat)
    if lon.ndim == 1 and (in_rows := _from_rows(wrap(lon), lat)) is not None:
        return in_rows
    raise InputError(
        f"{header.name} lists points without the corners of their cells, so their areas are not known.\n"
        "Add the corners from the model's grid file, as with: cdo setgrid,GRID.nc in.nc out.nc"
    )


def _from_corners(header: Header, positions: Pair, lon: Array, lat: Array) -> Cornered | None:
    dims, corners = cell_dims(positions), []
    for position in positions:
        usual = (f"{position.name}_{ending}" for ending in ("bnds", "bounds", "vertices"))
        names = (position.text("bounds"), *usual, f"vertices_{position.name}")
        bounds = next((header.variables[name] for name in names if name in header.variables), None)
        others = [] if bounds is None else [dim for dim in bounds.dims if dim not in position.dims]
        if bounds is None or len(others) != 1 or not set(dims) <= set(bounds.dims):
            return None
        values = _along(bounds, (*dims, others[0])) * _degrees_in_unit(position)
        corners.append(values.reshape(len(values), -1, values.shape[-1]))
    lats, lons = corners
    if lats.shape[2] == 2:
        mesh = _rectangles(lons[..., 0], lons[..., 1], lats[..., 0], lats[..., 1])
    else:
        for corner in range(1, lats.shape[2]):  # a cell with fewer corners than the others fills up its list
            unused = ~(np.abs(lats[..., corner]) <= 90.01)
            lats[unused, corner], lons[unused, corner] = lats[unused, corner - 1], lons[unused, corner - 1]
        mesh = Cornered("an unstructured" if lon.ndim == 1 else "a curvilinear", lons, lats)
    # Coarsening or thinning leaves the old cells' corners in place.
    stale = lon.ndim == 2 and min(lon.shape) > 2 and mesh.degrees < 0.75 * Curvilinear.around(lon, lat).degrees
    return mesh if lies_at(mesh, lon, lat) and not stale else None


def lies_at(mesh: Mesh, lon: Array, lat: Array) -> bool:
    """Whether nearly all of a mesh's cells, judged by some, are within a third of their size of these centres."""
    rows, columns = (np.linspace(0, size - 1, 20).astype(int) for size in mesh.shape)
    centres = to_vectors(*(each.reshape(mesh.shape)[np.ix_(rows, columns)].ravel() for each in (lon, lat)))
    apart = np.degrees(np.linalg.norm(mesh.rings(rows, columns).middles() - centres, axis=-1))
    return bool(np.count_nonzero(apart < mesh.degrees / 3) > 0.8 * np.count_nonzero(~np.isnan(apart)))


def _from_rows(lon: Array, lat: Array) -> Cornered | None:
    """Points in rows of one latitude: a reduced Gaussian grid, or the land cells of a regular one."""
    levels, row = np.unique(lat.round(5), return_inverse=True)
    order = np.lexsort((lon, row))
    in_row = np.diff(row[order]) == 0
    spacing, spaced_row = np.diff(lon[order])[in_row], row[order][1:][in_row]
    if len(levels) < 2 or len(spacing) < len(lon) / 2 or spacing.min() < TOLERANCE:
        return None
    width, height = _common_step(lon, spacing), _common_step(levels, np.diff(levels))
    if width and height:
        return _rectangles(lon - width / 2, lon + width / 2, lat - height / 2, lat + height / 2)
    widths = np.full(len(levels), np.inf)
    np.minimum.at(widths, spaced_row, spacing)
    widths = np.interp(levels, levels[np.isfinite(widths)], widths[np.isfinite(widths)])
    widths = 360 / np.round(360 / widths)  # each row goes evenly round the globe, also in a cut of it
    steps = spacing / widths[spaced_row]
    if np.mean(np.abs(steps - np.round(steps)) < 0.05) < 0.99:
        return None
    rows = latitude_axis(levels, None, np.nan)[0][::-1]
    return _rectangles(lon - widths[row] / 2, lon + widths[row] / 2, rows.lower[row], rows.upper[row], "a reduced")


def _common_step(values: Array, spacing: Array) -> float | None:
    """The spacing of most neighbours, if all the values lie on its multiples."""
    usual = spacing[spacing < 1.01 * spacing.min()]
    steps = (values - values.min()) / usual.mean()
    return float(usual.mean()) if len(usual) > len(spacing) / 2 and np.abs(steps - steps.round()).max() < 0.02 else None


def _rectangles(west: Array, east: Array, south: Array, north: Array, kind: str = "an unstructured") -> Cornered:
    lon, lat = np.stack([west, east, east, west], -1), np.stack([south, south, north, north], -1).clip(-90, 90)
    return Cornered(kind, lon.reshape(len(lon), -1, 4), lat.reshape(len(lat), -1, 4), great_circles=False)
