"""The most memory that a run on threads will hold. `python -m benchmarks promised_memory` checks its factors."""

import math

import numpy as np

from globalflux.engine.gather import zone_groups
from globalflux.engine.job import Job
from globalflux.engine.plan import Plan, needs_unpacking, source_rows, steps_a_year, steps_held
from globalflux.engine.unpack import PORTION_VALUES, Tile
from globalflux.grid.mesh import Mesh
from globalflux.raster.formats.gdal import GdalArray
from globalflux.raster.layer import READ_VALUES, Layer
from globalflux.raster.regridding import DEEP_STRIP_VALUES, STRIP_VALUES, fills_cells
from globalflux.raster.zones.polygons import Polygons

_LIBRARIES, _GDAL = 210e6, 50e6
_REPORT = 200e6  # matplotlib and its figures
_FURTHER_MAPS, _MOST_FURTHER = 10e6, 9  # of each scenario that a report shows beside the first
_KEPT_BY_A_THREAD = 60e6  # freed memory that the allocator does not hand back
_ARRAYS_OF_A_YEAR = 4
_MONTHLY_MEAN = 14  # bytes
_COMPRESSED_SHARE = 0.25
_MOST_TIFF_CELLS, _TIFF_TILE = 8e6, 512
# Bytes for each of these, with the copies that are made on the way.
_STRIP_VALUE, _TIFF_CELL, _TABLE_ROW, _ROW_READ, _VERTEX, _DRAWN_SUM = 14, 12, 100, 130, 75, 22


def peak_bytes(job: Job, plan: Plan, tiles: list[Tile], land_cells: float, threads: int, report: bool) -> int:
    """A run's stages follow each other, so the largest counts. Each holds as many tasks as it has threads for."""
    unpacked = [layer for layer in job.layers if needs_unpacking(layer, job, plan)]
    blocks = min(threads, len(plan.blocks))
    block = _block(job, plan, land_cells, unpacked)
    unpacking = sorted(map(_unpacking, tiles), reverse=True)[:threads]
    months, zones, groups = max(span.count for span in plan.spans), len(job.zones), zone_groups(job)
    span = zones * months * (24 * len(job.scenarios) + _DRAWN_SUM * sum(len(each.draws) for each in job.scenarios))
    table = _TABLE_ROW * groups[0].stop * job.timeline.count * len(job.scenarios)
    height, width = job.domain.grid.shape
    strip = min(height * width, max(_MOST_TIFF_CELLS, _TIFF_TILE * width)) * ("geotiff" in job.formats)
    # The printed summary and the report read the yearly tables whole, and join the differences to the totals.
    yearly_rows = zones * len(job.timeline.whole_years) * (len(job.scenarios) + 2 * len(job.pairs))
    afterwards = max(
        span * min(threads, len(plan.spans)),
        table * min(threads, len(groups)),
        _TIFF_CELL * strip * min(threads, math.ceil(height / _TIFF_TILE) * len(plan.spans) * len(job.scenarios)),
        report * (_REPORT + _FURTHER_MAPS * min(len(job.scenarios) - 1, _MOST_FURTHER)) + _ROW_READ * yearly_rows,
    )
    largest = max(sum(unpacking), blocks * block, blocks * min(block, _KEPT_BY_A_THREAD) + afterwards)
    uses_gdal = any(isinstance(layer.pieces[0].cube.stored, GdalArray) for layer in job.layers)
    # For twelve months of a band: the sums and counts of each mean, and then the corrections and their weights.
    means = _MONTHLY_MEAN * 12 * _band_cells(job, plan, land_cells) * (len(job.averaged) + 2 * len(job.references))
    return int(_LIBRARIES + means + _GDAL * uses_gdal + _outlines_and_meshes(job) + largest)


def _band_cells(job: Job, plan: Plan, land_cells: float) -> float:
    """Some bands have twice their share of the land."""
    return min(land_cells, plan.rows / job.domain.grid.shape[0] * min(job.domain.grid.size, 2 * land_cells))


def _block(job: Job, plan: Plan, land_cells: float, unpacked: list[Layer]) -> float:
    height, cells = job.domain.grid.shape[0], _band_cells(job, plan, land_cells)
    months = max(span.count for span in plan.spans)
    maps = [each for each in (*job.shares.values(), *job.changes.values()) if each.terms]
    read = sum(bool(driver.terms) for driver in job.drivers.values())
    held = 4 * cells * (months * read + sum(1 if each.static else months for each in maps))
    computing = 4 * cells * (months * (len(job.drivers) - read) + 12 * _ARRAYS_OF_A_YEAR)
    draws = max(len(each.draws) for each in job.scenarios)
    sums = 8 * len(job.zones) * plan.rows / height * months * (3 * len(job.scenarios) + 2 * draws)
    reading = max((_reading(layer, job, plan, layer in unpacked) for layer in job.layers), default=0)
    return held + max(reading, computing + sums)


def _reading(layer: Layer, job: Job, plan: Plan, unpacked: bool) -> float:
    """One chunk, and the values that are taken from the file at one go."""
    cube, scale = layer.pieces[0].cube, source_rows(layer, job)
    cells = min(layer.grid.size, plan.rows * job.domain.grid.shape[1] * scale**2)
    steps = min(len(layer.dates.slots), plan.years * steps_a_year(layer))
    depth = 1 if unpacked else steps_held(layer, plan.years)
    chunk = 0 if unpacked else (1 + _COMPRESSED_SHARE) * cube.chunk_bytes
    if scale < 1.01 and fills_cells(layer, job.domain.inside):
        return chunk + 1.5 * cube.dtype.itemsize * max(cells * depth, min(READ_VALUES, steps * cells))
    tall = 0 if unpacked else layer.chunks[1] * layer.grid.shape[1]
    strip = min(cells, max(STRIP_VALUES, min(tall, 4 * STRIP_VALUES)))
    return chunk + _STRIP_VALUE * min(max(STRIP_VALUES, strip * depth), DEEP_STRIP_VALUES, steps * cells)


def _unpacking(tile: Tile) -> float:
    cube = tile.piece.cube
    copy = min(tile.nbytes, PORTION_VALUES * cube.dtype.itemsize) if cube.keeps_chunk else tile.nbytes
    return (1 + _COMPRESSED_SHARE) * cube.chunk_bytes + copy


def _outlines_and_meshes(job: Job) -> float:
    meshes = [layer.grid for layer in job.layers if isinstance(layer.grid, Mesh)]
    places = sum(each.nbytes for mesh in meshes for each in vars(mesh).values() if isinstance(each, np.ndarray))
    return places + _VERTEX * sum(each.vertices for each in job.zonings.values() if isinstance(each, Polygons))
