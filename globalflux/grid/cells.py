"""Latitude-longitude grids with explicit cell bounds: north first, longitude rising within -180..180."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array

EARTH_RADIUS_KM = 6371.0072
# Degrees. float32 misplaces a longitude near 360 by up to 0.00003.
TOLERANCE = 6e-5


@dataclass(frozen=True, eq=False)
class Axis:
    centres: Array
    lower: Array
    upper: Array

    @classmethod
    def between(cls, lower: Array, upper: Array) -> Self:
        return cls((lower + upper) / 2, lower, upper)

    @classmethod
    def spanning(cls, start: float, stop: float, count: int) -> Self:
        edges = np.linspace(start, stop, count + 1)
        return cls.between(np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:]))

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, index: slice | Array) -> "Axis":
        return Axis(self.centres[index], self.lower[index], self.upper[index])

    @property
    def widths(self) -> Array:
        return self.upper - self.lower

    @property
    def step(self) -> float:
        """The typical width of a cell."""
        return float(np.median(self.widths))

    @property
    def even(self) -> bool:
        """Whether one origin and one step place every cell. A cell that a pole cuts short still counts."""
        if len(self) == 1:
            return True
        line = np.linspace(self.centres[0], self.centres[-1], len(self))
        half = abs(line[1] - line[0]) / 2
        return all(
            bool(np.all((np.abs(edge - expected) <= 2 * TOLERANCE) | ((np.abs(edge) == 90) & (np.abs(expected) > 90))))
            for edge, expected in ((self.lower, line - half), (self.upper, line + half))
        )

    def locate(self, points: Array) -> Array:
        """The cell that holds each point, or -1. A point on an edge goes to the later cell: south or east."""
        order = np.argsort(self.lower)
        side: Any = "left" if len(self) > 1 and self.centres[0] > self.centres[-1] else "right"
        index = order[np.maximum(np.searchsorted(self.lower[order], points, side=side) - 1, 0)]
        return np.where((points >= self.lower[index]) & (points <= self.upper[index]), index, -1)

    def matches(self, other: "Axis") -> bool:
        return len(self) == len(other) and all(
            np.abs(ours - theirs).max(initial=0) <= TOLERANCE
            for ours, theirs in ((self.lower, other.lower), (self.upper, other.upper))
        )


def sine_span(south: Array, north: Array) -> Array:
    """The height of a band of latitude, in the measure that is proportional to its area."""
    return np.sin(np.radians(north)) - np.sin(np.radians(south))


@dataclass(frozen=True, eq=False)
class Grid:
    lat: Axis
    lon: Axis

    @classmethod
    def globe(cls, degrees: float) -> Self:
        """Square cells from the north pole and 180 W. If they do not fit evenly, the last are cut short."""
        rows, columns = (int(np.ceil(span / degrees - 1e-3)) for span in (180, 360))
        mend = f"Use a grid of {360 / limits.GLOBE_SIDE:g} degrees (10 m) or coarser."
        limits.enforce(columns, limits.GLOBE_SIDE, f"cells round the globe at {degrees:g} degrees", mend)
        if abs(columns * degrees - 360) < 1e-3 * degrees:
            degrees = 360 / columns
        lat = np.maximum(90 - degrees * np.arange(rows + 1), -90)
        lon = np.minimum(-180 + degrees * np.arange(columns + 1), 180)
        return cls(Axis.between(lat[1:], lat[:-1]), Axis.between(lon[:-1], lon[1:]))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat), len(self.lon)

    @property
    def size(self) -> int:
        return len(self.lat) * len(self.lon)

    @property
    def degrees(self) -> float:
        """The side of a typical cell."""
        return self.lat.step

    @property
    def even(self) -> bool:
        return self.lat.even and self.lon.even

    def rows(self, index: slice | Array) -> "Grid":
        return Grid(self.lat[index], self.lon)

    def area_factors(self) -> tuple[Array, Array]:
        """A factor for each row and each column, whose product is a cell's area in km2."""
        return EARTH_RADIUS_KM**2 * sine_span(self.lat.lower, self.lat.upper), np.radians(self.lon.widths)

    def areas(self) -> Array:
        """Each cell's area on the sphere, in km2.

        >>> round(float(Grid.globe(10).areas().sum()) / 1e6, 2)
        510.07
        """
        return np.outer(*self.area_factors())

    @property
    def total_area(self) -> float:
        rows, columns = self.area_factors()
        return float(rows.sum() * columns.sum())

    def locate(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """Each point's row and column; either is -1 outside the grid."""
        west = self.lon.lower[0]
        return self.lat.locate(latitude), self.lon.locate((longitude - west) % 360 + west)

    def matches(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Grid) and self.lat.matches(other.lat) and self.lon.matches(other.lon)
        )

    def describe(self) -> str:
        steps = f"{self.lat.step:.4g} x {self.lon.step:.4g} degrees{'' if self.even else ', uneven'}"
        return (
            f"{len(self.lat)} x {len(self.lon)} cells of {steps}, latitude {self.lat.lower.min():.6g} to "
            f"{self.lat.upper.max():.6g}, longitude {self.lon.lower.min():.6g} to {self.lon.upper.max():.6g}"
        )


def check_size(rows: int, columns: int, what: str) -> None:
    """Of a whole input, of which only the axes are held until a region is read."""
    limits.enforce(max(rows, columns), limits.GLOBE_SIDE, f"cells along one side of {what}", "Use a coarser grid.")


def check_region_size(rows: int, columns: int, what: str) -> None:
    mend = "Use a coarser grid, or cut the job into parts with `region`."
    limits.enforce(max(rows, columns), limits.GRID_SIDE, f"cells along one side of {what}", mend)
    limits.enforce(rows * columns, limits.GRID_CELLS, f"cells in {what}", mend)
