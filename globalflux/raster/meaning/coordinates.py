"""Finding the variables that say where another one lies: by attributes, then by name."""

import re
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.raster.formats.header import Header, Variable


@dataclass(frozen=True)
class _Marks:
    unit: str
    standard_name: str
    names: tuple[str, ...]
    letter: str  # the rest mark an axis of any coordinate system
    axis_standard_names: tuple[str, ...]
    axis_names: tuple[str, ...]


LATITUDE = _Marks(
    r"degrees?_? ?n(orth)?", "latitude",
    ("lat", "lats", "latitude", "lsmlat", "xlat", "xlat_m", "nav_lat", "clat", "latixy"),
    "Y", ("projection_y_coordinate", "grid_latitude"), ("y", "rlat", "yc", "northing"),
)  # fmt: skip
LONGITUDE = _Marks(
    r"degrees?_? ?e(ast)?", "longitude",
    ("lon", "lons", "long", "longitude", "lsmlon", "xlong", "xlong_m", "nav_lon", "clon", "longxy"),
    "X", ("projection_x_coordinate", "grid_longitude"), ("x", "rlon", "xc", "easting"),
)  # fmt: skip
Pair = tuple[Variable, Variable]  # along north, and along east


def says_degrees(variable: Variable, marks: _Marks) -> bool:
    """Whether its attributes say that it is the true latitude, or longitude."""
    if (standard_name := variable.text("standard_name")) in marks.axis_standard_names:
        return False
    return standard_name == marks.standard_name or bool(re.fullmatch(marks.unit, variable.text("units").lower()))


def axes_of(header: Header, variable: Variable) -> Pair | None:
    """The coordinates of its rows and its columns, in whatever system."""
    labels = [label for dim in variable.dims for label in header.along(dim) if label.dtype.kind in "fiu"]

    def find(marks: _Marks) -> Variable | None:
        tests = (
            lambda label: says_degrees(label, marks),
            lambda label: label.text("standard_name") in marks.axis_standard_names,
            lambda label: label.text("axis").upper() == marks.letter,
            lambda label: label.name.lower() in marks.names + marks.axis_names,
        )
        return next((label for test in tests for label in labels if test(label)), None)

    y, x = find(LATITUDE), find(LONGITUDE)
    return (y, x) if y and x and y.dims != x.dims else None


def positions_of(header: Header, variable: Variable) -> Pair | None:
    """The latitude and the longitude of each of its cells, where the file lists them."""
    own = variable.text("coordinates").split()
    beside = [
        each
        for each in sorted(header.variables.values(), key=lambda each: each.name not in own)
        if each.dims and set(each.dims) <= set(variable.dims) and each.dtype.kind in "fiu"
    ]
    lats, lons = ([each for each in beside if is_position(each, marks)] for marks in (LATITUDE, LONGITUDE))
    return next(((lat, lon) for lat in lats for lon in lons if set(lat.dims) == set(lon.dims)), None)


def is_position(variable: Variable, marks: _Marks) -> bool:
    return says_degrees(variable, marks) or variable.name.lower() in marks.names


def unpacked(coordinate: Variable, window: tuple[slice, ...] | None = None) -> Array:
    """A coordinate's values, which are read only now if they are many."""
    window = window or tuple(slice(0, size) for size in coordinate.shape)
    if coordinate.values is not None:
        values = coordinate.values[window]
    else:
        assert coordinate.stored is not None
        values = coordinate.stored.read(window)
    attrs = coordinate.attrs
    return np.asarray(values, float) * float(attrs.get("scale_factor", 1)) + float(attrs.get("add_offset", 0))
