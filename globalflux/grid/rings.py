"""The outlines of cells on the sphere, drawn on the map of longitude and sine of latitude, where areas are true."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from globalflux.core.arrays import Array, counting_up
from globalflux.grid.cells import EARTH_RADIUS_KM, Grid

KM2_A_UNIT = EARTH_RADIUS_KM**2 * math.pi / 180  # of a degree of longitude by a unit of the sine
_LONGEST_STRAIGHT = 0.5  # degrees of longitude; a longer side is bent along its great circle
_ALMOST_POLE = 89.99999  # a corner on the pole has no longitude


def to_vectors(lon: Array, lat: Array) -> Array:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def from_vectors(points: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


@dataclass(frozen=True)
class Rings:
    """Arrays of (corners + 1, cells). Longitude never jumps, so a ring round a pole ends 360 degrees further on."""

    lon: Array
    lat: Array
    great_circles: bool

    @classmethod
    def through(cls, lon: Array, lat: Array, great_circles: bool = True) -> Self:
        """From (corners, cells). A corner that is nowhere is NaN."""
        nowhere = ~(np.abs(lon) <= 720) | ~(np.abs(lat) <= 90.01)
        lon, lat = (np.where(nowhere, np.nan, each) for each in (lon, lat))
        lon, lat = (np.concatenate([each, each[:1]]) for each in (lon, lat))
        turns = np.round(np.diff(np.nan_to_num(lon), axis=0, prepend=0) / 360).cumsum(axis=0)
        limit = _ALMOST_POLE if great_circles else 90
        return cls(lon - 360 * turns, np.clip(lat, -limit, limit), great_circles)

    def __len__(self) -> int:
        return self.lon.shape[1]

    def __getitem__(self, cells: Array | slice) -> "Rings":
        return Rings(self.lon[:, cells], self.lat[:, cells], self.great_circles)

    @property
    def placed(self) -> Array:
        return ~np.isnan(self.lon.sum(axis=0))

    def middles(self) -> Array:
        """As unit vectors."""
        total = to_vectors(self.lon[:-1], self.lat[:-1]).sum(axis=0)
        return total / np.linalg.norm(total, axis=-1, keepdims=True)

    def areas(self) -> Array:
        """In km2, and 0 for a cell that is nowhere."""
        areas = np.zeros(len(self))
        rings = self[placed := self.placed]
        areas[placed] = KM2_A_UNIT * enclosed(*rings.sides(), len(rings))
        return areas

    def sides(self) -> tuple[Array, Array]:
        """Rows of (x0, y0, x1, y1) that run anticlockwise round each cell, and the cell of each. All must be placed."""
        sides = np.stack([self.lon[:-1], self.lat[:-1], self.lon[1:], self.lat[1:]], axis=-1).reshape(-1, 4)
        cells = np.tile(np.arange(len(self)), len(self.lon) - 1)
        if self.great_circles:
            sides, cells = _bent(sides, cells)
        if (polar := np.flatnonzero(np.abs(self.lon[-1] - self.lon[0]) > 180)).size:
            first, last, lat = self.lon[0, polar], self.lon[-1, polar], self.lat[0, polar]
            pole = 90 * np.sign(self.lat[:, polar].sum(axis=0))
            closing = [(last, lat, last, pole), (last, pole, first, pole), (first, pole, first, lat)]
            sides = np.concatenate([sides, *map(np.column_stack, closing)])
            cells = np.concatenate([cells, np.tile(polar, 3)])
        sides[:, 1::2] = np.sin(np.radians(sides[:, 1::2]))
        clockwise = (enclosed(sides, cells, len(self)) < 0)[cells]
        return np.where(clockwise[:, None], sides[:, [2, 3, 0, 1]], sides), cells

    def boxes(self, margin: float = 0) -> "Boxes":
        """Boxes that hold the rings, and so much more of their size."""
        west, south = np.fmin.reduce(self.lon), np.fmin.reduce(self.lat)
        east, north = np.fmax.reduce(self.lon), np.fmax.reduce(self.lat)
        width, height = east - west, north - south
        bulge = np.degrees(np.radians(width) ** 2 / 12) if self.great_circles else 0
        if (cut_off := ~self.placed & ~np.isnan(west)).any():  # by the edge of the Earth, so their size is unknown
            bulge = np.where(cut_off, np.nanmax(height), bulge)
        south, north = south - bulge - margin * height, north + bulge + margin * height
        polar = np.abs(self.lon[-1] - self.lon[0]) > 180
        south, north = (
            np.where(polar & (north + south < 0), -90, south),
            np.where(polar & (north + south > 0), 90, north),
        )
        everywhere = polar | cut_off
        west, east = np.where(everywhere, -180, west - margin * width), np.where(everywhere, 180, east + margin * width)
        return Boxes(west, east, np.maximum(south, -90), np.minimum(north, 90))


def enclosed(sides: Array, cells: Array, count: int) -> Array:
    """The area within each cell's sides, which is negative if they run clockwise."""
    return np.bincount(cells, (sides[:, 0] + sides[:, 2]) / 2 * (sides[:, 3] - sides[:, 1]), count)


def _bent(sides: Array, cells: Array) -> tuple[Array, Array]:
    """Long sides as several short ones along their great circle."""
    counts = np.ceil(np.abs(sides[:, 2] - sides[:, 0]) / _LONGEST_STRAIGHT - 1e-6).astype(int)
    counts[(np.abs(sides[:, 1]) == _ALMOST_POLE) != (np.abs(sides[:, 3]) == _ALMOST_POLE)] = 2
    if not (long := counts > 1).any():
        return sides, cells
    side, part = counting_up(counts[long])
    lon0, lat0, lon1, lat1 = sides[long][side].T
    share = (part + 1) / counts[long][side]
    angle = np.radians(np.clip(lon1 - lon0, -179.9999, 179.9999))
    tangent = np.tan(np.radians(lat0)) * np.sin((1 - share) * angle) + np.tan(np.radians(lat1)) * np.sin(share * angle)
    # A side that ends on a pole follows the meridian of its other end.
    cases = [share == 1, np.abs(lat0) == _ALMOST_POLE, np.abs(lat1) == _ALMOST_POLE]
    lon = np.select(cases, [lon1, lon1, lon0], lon0 + share * (lon1 - lon0))
    lat = np.select(cases, [lat1, lat0, lat1], np.degrees(np.arctan(tangent / np.where(angle == 0, 1, np.sin(angle)))))
    starts = [np.where(part == 0, first, np.roll(ends, 1)) for first, ends in ((lon0, lon), (lat0, lat))]
    return np.concatenate([sides[~long], np.column_stack([*starts, lon, lat])]), np.r_[cells[~long], cells[long][side]]


@dataclass(frozen=True)
class Boxes:
    """In degrees. Longitudes may pass 180, and a box that is nowhere is NaN."""

    west: Array
    east: Array
    south: Array
    north: Array

    def __getitem__(self, chosen: Array) -> "Boxes":
        return Boxes(self.west[chosen], self.east[chosen], self.south[chosen], self.north[chosen])

    def longitudes(self) -> tuple[float, float]:
        """The west and east of the shortest span that holds them all: everything but the widest gap."""
        known = self[~np.isnan(self.west)]
        order = np.argsort(known.west % 360)
        starts, widths = known.west[order] % 360, (known.east - known.west)[order]
        reached = np.maximum.accumulate(np.r_[starts + widths - 360, starts + widths])[len(starts) - 1 : -1]
        gaps = starts - reached
        widest = int(gaps.argmax())
        return float(starts[widest]), float(starts[widest] + 360 - max(gaps[widest], 0))

    def touch(self, grid: Grid) -> Array:
        columns = grid.lon[grid.lon.widths > 0]
        lower, upper = (
            np.sort(np.add.outer([-720, -360, 0, 360, 720], each).ravel()) for each in (columns.lower, columns.upper)
        )
        in_columns = np.searchsorted(lower, self.east) > np.searchsorted(upper, self.west, side="right")
        return in_columns & (self.north > grid.lat.lower.min()) & (self.south < grid.lat.upper.max())

    def cover(self, degrees: float) -> Grid:
        """Those cells of a global grid that lie in one box around all of these."""
        globe, slack = Grid.globe(degrees), 1e-3 * degrees
        rows = (globe.lat.upper > np.nanmin(self.south) + slack) & (globe.lat.lower < np.nanmax(self.north) - slack)
        west, east = self.longitudes()
        past_west = (globe.lon.upper - west - slack) % 360
        return Grid(globe.lat[rows], globe.lon[past_west < east - west + globe.lon.widths - 2 * slack])
