"""Coastlines: the edge of a run's own land, or the built-in one where the run's cells are too large to show a shape."""

from functools import cache

import contourpy
import netCDF4
import numpy as np

from globalflux.core.arrays import Array
from globalflux.data import BUILTIN_FOLDER

COARSE_DEGREES = 1.5


def beside(land: Array) -> Array:
    """The pixels that have land above, below or to one side."""
    around = np.pad(land, 1)
    return around[:-2, 1:-1] | around[2:, 1:-1] | around[1:-1, :-2] | around[1:-1, 2:]


@cache
def _builtin_land() -> Array:
    """Every 0.1 degrees, from the north and from 180 degrees west."""
    with netCDF4.Dataset(BUILTIN_FOLDER / "land.nc") as file:
        fraction = file["land_fraction"]
        fraction.set_auto_maskandscale(False)  # it stays one byte a cell
        return fraction[:][::2, ::2] > round(0.5 / fraction.scale_factor)


def builtin_coast(x: Array, y: Array, lon: Array, lat: Array, in_frame: Array) -> Array:
    """The coast as (points, x and y), with NaN between its pieces.

    `x` is of a picture's columns, `y` and `lat` are of its rows, and `lon` and `in_frame` are of each pixel.
    """
    land = _builtin_land()
    rows = np.minimum(((90 - lat) / 180 * len(land)).astype(int), len(land) - 1)
    columns = np.floor((lon + 180) / 360 * land.shape[1]).astype(int) % land.shape[1]
    pixels: Array = np.ma.array(land[rows[:, None], columns], float, mask=~in_frame)
    gap = np.full((1, 2), np.nan)
    pieces = contourpy.contour_generator(x, y, pixels).lines(0.5)
    return np.concatenate([gap, *(part for piece in pieces for part in (np.asarray(piece), gap))])
