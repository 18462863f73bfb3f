"""Zones from polygons in a GeoPackage, shapefile or GeoJSON, in any coordinate system."""

import functools
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core import limits
from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing, require, suggest
from globalflux.grid.cells import Grid
from globalflux.grid.polygons import covered_area
from globalflux.grid.regrid import Overlap
from globalflux.raster.files import File
from globalflux.raster.inputs import Opener
from globalflux.raster.land import Land
from globalflux.raster.regridding import strips
from globalflux.raster.zones.zoning import Entries
from globalflux.recipe.source import ZoneSource

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gdb", ".kml")
_LONGEST_SIDE = 0.05  # degrees; shorter sides keep their shape through a change of projection
_BYTES_A_VERTEX = 16
OVERLAP = "{} km2 of land lie in several polygons, and are shared equally among them."


@dataclass(frozen=True)
class Polygons:
    """Only the path travels to a worker, which reads the outlines itself."""

    key: str
    path: str
    layer: str | None
    field: str
    fingerprint: str
    zones: tuple[str, ...]
    vertices: int

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        outlines = _outlines(self.path, self.layer, self.field, self.fingerprint)
        # Cutting cells by the land's own grid gives a coastal country the land of a cell, not a share of its sea.
        finest = land.finest
        for strip in strips(finest, grid) if finest else [Overlap.of(grid, grid)]:
            assert isinstance(strip, Overlap)
            pieces, found = strip.pieces, []
            claimed = np.zeros(pieces.shape)
            for zone, name in enumerate(self.zones):
                for window, shares in _shares(outlines[name], pieces):
                    claimed[window] += shares
                    found.append((zone, window, shares))
            if not found:
                continue
            piece_land, cells = land.area(pieces), strip.piece_cells()
            if twice := round(float((piece_land * np.clip(claimed - 1.001, 0, 1)).sum())):
                land.tally[f"{self.key}: {OVERLAP}"] += twice
            available = piece_land / np.maximum(claimed, 1)
            parts = [(np.full(s.size, zone), cells[w].ravel(), (s * available[w]).ravel()) for zone, w, s in found]
            zones, flat, km2 = (np.concatenate(column) for column in zip(*parts, strict=True))
            yield zones, flat, km2

    def describe(self) -> str:
        return f"{len(self.zones)} zones by '{self.field}' of {self.path}"


def _shares(polygons: list[tuple[Array, Array]], grid: Grid) -> Iterator[tuple[Any, Array]]:
    for (west, south, east, north), segments in polygons:
        if north <= grid.lat.lower[-1] or south >= grid.lat.upper[0]:
            continue
        rows = np.flatnonzero((grid.lat.upper > south) & (grid.lat.lower < north))
        for shift in (-360, 0, 360):
            columns = np.flatnonzero((grid.lon.upper > west + shift) & (grid.lon.lower < east + shift))
            if len(rows) and len(columns):
                window = Grid(grid.lat[rows], grid.lon[columns])
                yield np.ix_(rows, columns), covered_area(segments + np.array([shift, 0, shift, 0]), window)


def is_vector(source: ZoneSource) -> bool:
    if not isinstance(source.path, str):
        return False
    if source.path.lower().endswith(".zip") and zipfile.is_zipfile(source.path):
        with zipfile.ZipFile(source.path) as archive:
            return any(name.lower().endswith(_SUFFIXES) for name in archive.namelist())
    return source.field is not None or source.path.lower().endswith(_SUFFIXES)


def vector_fields(path: Path) -> dict[str, list[str]]:
    """The fields of each layer that has shapes."""
    pyogrio = require("pyogrio", "vector", "Reading zones from a vector file")
    if not path.exists():
        raise InputError(f"{path} does not exist.\nGive the path of a local vector file.")
    try:
        layers = [str(name) for name, geometry in pyogrio.list_layers(path) if geometry]
        return {layer: [str(name) for name in pyogrio.read_info(path, layer=layer)["fields"]] for layer in layers}
    except RuntimeError as error:
        raise InputError(f"{path} cannot be read as a vector file ({error}).\nSave it as a GeoPackage.") from error


def open_polygons(source: ZoneSource, key: str, opener: Opener) -> Polygons:
    layers = vector_fields(path := Path(source.path))
    import pyogrio

    if source.layer not in layers and (source.layer is not None or len(layers) != 1):
        raise InputError(f"{path} holds the layers {listing(layers)}.\nChoose one with `layer: NAME` in {key}.")
    fields = layers[layer := source.layer or next(iter(layers))]
    named = [name for name in fields if name == source.field] or [
        name for name in fields if name.lower() == (source.field or name).lower()
    ]
    if len(named) != 1:
        problem = f"has no field '{source.field}'" if source.field else "needs a field that names its zones"
        raise InputError(f"{path} {problem}.\nGive `field: NAME` in {key}. {suggest(source.field or 'name', fields)}")
    parts = [path.with_suffix(suffix) for suffix in (".dbf", ".prj", ".cpg")] if path.suffix.lower() == ".shp" else []
    files = [File(str(each), str(each)) for each in (path, *parts) if each.exists()]
    opener.remember(files)
    fingerprint = "".join(opener.fingerprints[file.origin] for file in files)
    if pyogrio.read_info(path, layer=layer)["crs"] is None:
        opener.notes.assume(f"{key}: {path} names no coordinate system, and is read as degrees.")
    outlines = _outlines(str(path), layer, named[0], fingerprint)
    if wide := [
        name for name, parts in outlines.items() if any(200 < east - west < 359.9 for (west, _, east, _), _ in parts)
    ]:
        opener.notes.warn(
            f"{key}: {listing(wide, 5)} reaches most of the way around the globe. If it should cross 180 "
            "degrees, split it there."
        )
    vertices = sum(len(segments) for parts in outlines.values() for _, segments in parts)
    return Polygons(key, str(path), layer, named[0], fingerprint, tuple(outlines), vertices)


@functools.lru_cache(maxsize=4)
def _outlines(path: str, layer: str | None, field: str, fingerprint: str) -> dict[str, list[tuple[Array, Array]]]:
    """Each zone's polygons, as their bounds and their segments in degrees."""
    import pyogrio.raw
    import pyproj

    shapely = require("shapely", "vector", "Reading zones from a vector file")
    meta, _, geometries, (labels,) = pyogrio.raw.read(path, layer=layer, columns=[field], force_2d=True)
    limits.enforce(len(set(map(str, labels))), limits.ZONES, f"zones in {path}", "Name them by a coarser field.")
    crs = pyproj.CRS(meta["crs"] or "EPSG:4326")
    to_degrees = (
        None
        if crs.equals("EPSG:4326", ignore_axis_order=True)
        else pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    )
    side = _LONGEST_SIDE * (1 if crs.is_geographic else 111_000 / crs.axis_info[0].unit_conversion_factor)
    simplify = "Simplify it with: ogr2ogr -simplify TOLERANCE out.gpkg in"
    stored_bytes = sum(len(each) for each in geometries if each is not None)
    limits.enforce(stored_bytes // _BYTES_A_VERTEX, limits.VERTICES, f"vertices in {path}", simplify)
    shapes = shapely.from_wkb(geometries)
    if to_degrees is None and np.any(np.abs(shapely.total_bounds(shapes)) > [361, 90.1, 361, 90.1]):
        raise InputError(
            f"{path}: its coordinates are not degrees, and it names no projection.\n"
            "Assign one with: ogr2ogr -a_srs EPSG:CODE out.gpkg in"
        )
    limits.enforce(
        np.nansum(shapely.length(shapes)) / side,
        limits.VERTICES,
        f"vertices in {path}, with one at least every {_LONGEST_SIDE} degrees",
        f"Check its coordinate system. {simplify}",
    )
    outlines: dict[str, list[tuple[Array, Array]]] = {}
    for label, shape in zip(labels, shapes, strict=True):
        if shape is None or shapely.get_dimensions(shape) < 2:
            continue
        valid = shape if shape.is_valid else shapely.make_valid(shape, method="structure")
        for polygon in shapely.get_parts(shapely.get_parts(valid)):
            if shapely.get_dimensions(polygon) == 2 and not polygon.is_empty:
                rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.segmentize(polygon, side))]
                if to_degrees is not None:
                    rings = [_in_degrees(ring, to_degrees, path) for ring in rings]
                outlines.setdefault(_name(label), []).append(_segments(rings))
    if not outlines:
        raise InputError(f"{path} holds no polygons.\nZones need areas, not points or lines.")
    return outlines


def _name(label: Any) -> str:
    if label is None or label != label or not str(label).strip():
        return "unnamed"
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label).strip()


def _in_degrees(ring: Array, to_degrees: Any, path: str) -> Array:
    lon, lat = to_degrees.transform(*ring.T)
    known = np.isfinite(lon) & np.isfinite(lat)  # a world map's outline may lie a hair off its projection
    if known.mean() < 0.9:
        raise InputError(f"{path}: some outlines lie outside their projection.\nCheck its coordinate system.")
    lon, lat = np.unwrap(np.r_[lon[known], lon[known][0]], period=360), np.r_[lat[known], lat[known][0]]
    if abs(lon[-1] - lon[0]) > 180:  # the ring goes around a pole
        pole = np.copysign(90, lat.mean())
        lon, lat = np.r_[lon, lon[-1], lon[0], lon[0]], np.r_[lat, pole, pole, lat[0]]
    return np.column_stack([lon, lat])


def _segments(rings: list[Array]) -> tuple[Array, Array]:
    """The outer ring anticlockwise and the holes clockwise."""
    segments = []
    for index, ring in enumerate(rings):
        ring = ring + np.array([360 * np.round((rings[0][:, 0].mean() - ring[:, 0].mean()) / 360), 0])
        anticlockwise = np.sum(np.diff(ring[:, 1]) * (ring[1:, 0] + ring[:-1, 0])) > 0
        ring = ring if anticlockwise == (index == 0) else ring[::-1]
        segments.append(np.hstack([ring[:-1], ring[1:]]))
    joined = np.concatenate(segments)
    return np.r_[joined[:, :2].min(axis=0), joined[:, :2].max(axis=0)], joined
