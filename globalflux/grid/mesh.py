"""Grids whose cells do not lie in rows of latitude and columns of longitude: projected, curvilinear or unstructured."""

import hashlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.cells import EARTH_RADIUS_KM, Grid
from globalflux.grid.rings import Boxes, Rings, from_vectors, to_vectors

Window = tuple[slice, slice]
_MOST_PATCHES = 40_000
_KM_A_DEGREE = math.radians(EARTH_RADIUS_KM)
_ROUND_STEPS = (
    10,
    5,
    2.5,
    2,
    1.5,
    1,
    0.5,
    0.25,
    0.2,
    *(1 / n for n in (8, 10, 20, 24, 40, 50, 100, 120, 240, 500, 1200)),
)


@dataclass(frozen=True, eq=False)
class Mesh(ABC):
    """Its cells keep their file's order. Those of an unstructured grid are one column."""

    kind: str  # in words
    parts: tuple[Window, ...] = field(default=(), kw_only=True)  # of a set of tiles, those that are there

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @abstractmethod
    def rings(self, rows: Array, columns: Array, stride: int = 1) -> Rings:
        """The outlines of every row with every column. With a `stride`, of the patches that start there."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def stride(self) -> int:
        """The side of a patch, in cells. Patches tell quickly which cells lie near some place."""
        return math.ceil(math.sqrt(self.size / _MOST_PATCHES))

    @cached_property
    def token(self) -> str:
        """The same for two meshes that were made of the same numbers."""
        digest = hashlib.sha256()
        for value in (getattr(self, name) for name in self.__dataclass_fields__):
            digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
        return digest.hexdigest()

    @cached_property
    def degrees(self) -> float:
        """The side of a typical cell, in degrees of latitude."""
        areas = self._sample.areas()
        return math.sqrt(np.median(areas[areas > 0])) / _KM_A_DEGREE if np.any(areas > 0) else math.nan

    def near(self, grid: Grid) -> Array:
        """Which patches may touch a grid, as (rows, columns) of patches."""
        near = self.patches.touch(grid).reshape(math.ceil(self.shape[0] / self.stride), -1)
        present = np.full(near.shape, not self.parts)
        for part in self.parts:
            present[tuple(slice(each.start // self.stride, math.ceil(each.stop / self.stride)) for each in part)] = True
        return near & present

    def cover(self, degrees: float | None = None) -> Grid:
        """The cells of latitude and longitude around it, by default of a round size that is near its own."""
        finest = 1 / math.ceil(1 / self.degrees)
        return self.patches.cover(degrees or next((s for s in _ROUND_STEPS if s <= 1.05 * self.degrees), finest))

    def matches(self, other: object) -> bool:
        if other is self:
            return True
        if not isinstance(other, Mesh) or other.shape != self.shape:
            return False
        apart = np.linalg.norm(self._sample.middles() - other._sample.middles(), axis=-1)
        return not np.any(apart > 0.05 * math.radians(self.degrees))

    def describe(self) -> str:
        cells = f"{self.size:,}" if self.shape[1] == 1 else f"{self.shape[0]} x {self.shape[1]}"
        boxes = self.patches
        return (
            f"{cells} cells of about {self.degrees * _KM_A_DEGREE:.3g} km on {self.kind} grid, "
            f"latitude {np.nanmin(boxes.south):.4g} to {np.nanmax(boxes.north):.4g}"
        )

    @cached_property
    def _sample(self) -> Rings:
        counts = (400, 1) if self.shape[1] == 1 else (20, 20)
        rows, columns = (np.linspace(0, size - 1, n).astype(int) for size, n in zip(self.shape, counts, strict=True))
        return self.rings(rows, columns)

    @cached_property
    def patches(self) -> Boxes:
        rows, columns = (np.arange(0, size, self.stride) for size in self.shape)
        return self.rings(rows, columns, self.stride).boxes(margin=0.02 if self.stride > 1 else 0)


@dataclass(frozen=True, eq=False)
class Lattice(Mesh):
    """Rows and columns of cells, of which four share each vertex."""

    @abstractmethod
    def vertices(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The longitude and latitude where each of these row edges crosses each of these column edges."""

    def rings(self, rows: Array, columns: Array, stride: int = 1) -> Rings:
        sides = [
            np.stack([at, np.minimum(at + stride, size)]) for at, size in zip((rows, columns), self.shape, strict=True)
        ]
        edges = [np.unique(each) for each in sides]
        (top, bottom), (left, right) = map(np.searchsorted, edges, sides)
        around = ((top, left), (top, right), (bottom, right), (bottom, left))
        lon, lat = (np.stack([each[np.ix_(*at)].ravel() for at in around]) for each in self.vertices(*edges))
        return Rings.through(lon, lat)


@dataclass(frozen=True, eq=False)
class Projected(Lattice):
    """Placed by a coordinate system, and only where it is read, so it may have billions of cells."""

    crs: str
    y_edges: Array
    x_edges: Array
    shear: tuple[float, float] = (0, 0)  # of a turned raster: what each row adds to x, and each column to y

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y_edges) - 1, len(self.x_edges) - 1

    def vertices(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        x = self.x_edges[columns] + self.shear[0] * rows[:, None]
        y = self.y_edges[rows, None] + self.shear[1] * columns
        lon, lat = _transformer(self.crs, unwrapped=True).transform(x, y)
        # The corners of a world map lie off the Earth, and would come back as some other place.
        beyond = np.abs(lon) > 180.0001
        if beyond.any() and not _is_geographic(self.crs):
            back, _ = _transformer(self.crs).transform(lon[beyond], lat[beyond], direction="INVERSE")
            on_earth = np.abs(back - x[beyond]) <= np.abs(np.diff(self.x_edges[:2]))
            lon[beyond] = np.where(on_earth, lon[beyond], np.nan)
        return lon, lat


@lru_cache(maxsize=16)
def _transformer(crs: str, unwrapped: bool = False) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True, force_over=unwrapped)


@lru_cache(maxsize=16)
def _is_geographic(crs: str) -> bool:
    import pyproj

    return pyproj.CRS(crs).is_geographic


@dataclass(frozen=True, eq=False)
class Curvilinear(Lattice):
    lon: Array  # of the vertices
    lat: Array

    @classmethod
    def around(cls, lon: Array, lat: Array) -> "Curvilinear":
        """Each vertex lies amid four centres. Beyond the edge, the centres go on as they came."""
        points = np.pad(to_vectors(lon, lat), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
        return cls(
            "a curvilinear", *from_vectors(points[1:, 1:] + points[1:, :-1] + points[:-1, 1:] + points[:-1, :-1])
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.lon.shape[0] - 1, self.lon.shape[1] - 1

    def vertices(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        return self.lon[np.ix_(rows, columns)], self.lat[np.ix_(rows, columns)]


@dataclass(frozen=True, eq=False)
class Cornered(Mesh):
    """Each cell lists its own corners."""

    lon: Array  # (rows, columns, corners)
    lat: Array
    great_circles: bool = True  # else the sides follow parallels and meridians

    @property
    def shape(self) -> tuple[int, int]:
        return self.lon.shape[0], self.lon.shape[1]

    @property
    def stride(self) -> int:
        return 1  # neighbours in the file need not be neighbours on the ground

    def rings(self, rows: Array, columns: Array, stride: int = 1) -> Rings:
        lon, lat = (each[np.ix_(rows, columns)].reshape(-1, each.shape[2]).T for each in (self.lon, self.lat))
        return Rings.through(lon.astype(float), lat.astype(float), self.great_circles)
