"""Cutting a job into blocks of some years by some rows, in the way that suits how its inputs are stored.

The plan depends on the job alone, never on the workers, so that a run can carry on anywhere.
"""

import math
from dataclasses import dataclass

from globalflux.core import limits
from globalflux.engine.job import Job
from globalflux.grid.mesh import Mesh
from globalflux.grid.months import Timeline
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import DEEP_STRIP_VALUES

BLOCK_SIZE = 13_000_000  # cell-months: four years of the half-degree globe
_YEARS_IN_FULL_BLOCK = 3  # a band is narrow enough for so many; one year's arrays then stay near the cache
_TOLERATED_READS = 3
_WORTH_UNPACKING = 20  # blocks' worth of values that would be inflated needlessly
_BLOCKS_FOR_DRAWS = 8
_MOST_SUMS = 2_000_000  # in a block: months x zones x scenarios


@dataclass(frozen=True)
class Block:
    span: int
    band: int


@dataclass(frozen=True)
class Plan:
    rows: int
    years: int
    bands: tuple[slice, ...]
    spans: tuple[Timeline, ...]
    block_size: int

    @property
    def blocks(self) -> list[Block]:
        return [Block(span, band) for band in range(len(self.bands)) for span in range(len(self.spans))]

    def describe(self) -> str:
        count = len(self.bands) * len(self.spans)
        return (
            f"{count} block{'s' * (count > 1)} of up to {max(span.count for span in self.spans)} months by "
            f"{self.rows} rows"
        )


def make_plan(job: Job, block_size: int = BLOCK_SIZE) -> Plan:
    height, width = job.domain.grid.shape
    all_years = len(job.timeline.split(1))
    tallest = min(height, max(1, block_size // (12 * _YEARS_IN_FULL_BLOCK * width)))
    if any(scenario.draws for scenario in job.scenarios):  # far more work for each value, so many small blocks
        tallest, all_years = min(tallest, math.ceil(height * all_years / _BLOCKS_FOR_DRAWS)), 1
    all_years = min(all_years, max(1, _MOST_SUMS // (12 * len(job.zones) * len(job.scenarios))))
    layers = [layer for driver in job.drivers.values() for layer in driver.layers]
    heights = {math.ceil(height / math.ceil(height / tallest))}
    for layer in layers:
        chunk = max(1, round(layer.chunks[1] / source_rows(layer, job)))
        # So many chunks fit in a block with all their steps, or with all the run's months.
        fitting = (block_size // (steps * chunk * width) for steps in (steps_held(layer, all_years), 12 * all_years))
        heights |= {chunk * n for n in (1, 2, 4, tallest // chunk, *fitting) if 0 < chunk * n <= tallest}
    shapes = [
        (rows, years)
        for rows in heights
        for years in range(1, min(all_years, max(1, block_size // (12 * rows * width))) + 1)
    ]

    def cost(shape: tuple[int, int]) -> tuple[float, int, int, int]:
        reads = sum(min(_times_read(layer, job, *shape), _TOLERATED_READS) for layer in layers)
        held = max((steps_held(layer, shape[1]) for layer in layers), default=1) * shape[0] * width
        return round(reads, 1), math.ceil(held / block_size), -shape[0], -shape[1]

    rows, years = min(shapes, key=cost)
    count = math.ceil(height / rows) * math.ceil(job.timeline.count / (12 * years))
    limits.enforce(count, limits.BLOCKS, "blocks", "Give a larger --block-size, or a smaller `region` or `period`.")
    bands = tuple(slice(start, min(start + rows, height)) for start in range(0, height, rows))
    return Plan(rows, years, bands, tuple(job.timeline.split(years)), block_size)


def source_rows(layer: Layer, job: Job) -> float:
    """How many of a layer's rows lie in one row of the run."""
    if isinstance(layer.grid, Mesh):
        return layer.grid.shape[0] / job.domain.grid.shape[0]
    return job.domain.grid.lat.step / layer.grid.lat.step


def steps_a_year(layer: Layer) -> int:
    return 1 if layer.dates.kind == "yearly" else max(1, round(360 / (layer.dates.step_days or 30)))


def steps_held(layer: Layer, years: int) -> int:
    """A chunk's steps are read together, and only then reduced to months."""
    return min(layer.chunks[0], years * steps_a_year(layer))


def _times_read(layer: Layer, job: Job, rows: int, years: int) -> float:
    """How often each of a layer's chunks is inflated, on average, by blocks of this shape."""
    depth, height, _ = layer.chunks
    scale = source_rows(layer, job)
    times = _overreach(max(1, round(rows * scale)), height, round(job.domain.grid.shape[0] * scale))
    if layer.dates.kind in ("monthly", "yearly"):
        steps = steps_a_year(layer)
        times *= _overreach(years * steps, depth, math.ceil(job.timeline.count / 12) * steps)
    if scale > 1.01:  # a finer layer is read in strips, which cannot hold all of a large chunk
        cells = min(height, rows * scale) * min(layer.grid.shape[1], scale * job.domain.grid.shape[1])
        times *= max(1, steps_held(layer, years) * cells / DEEP_STRIP_VALUES)
    return times


def _overreach(length: int, chunk: int, total: int) -> float:
    if length >= total:
        return 1
    return min((length + chunk - math.gcd(length, chunk)) / length, math.ceil(total / length))


def needs_unpacking(layer: Layer, job: Job, plan: Plan) -> bool:
    """Whether no block that fits in memory can follow this layer's storage."""
    if layer.in_memory:
        return True
    times = _times_read(layer, job, plan.rows, plan.years)
    values = layer.grid.size * min(len(layer.dates.slots), job.timeline.count * 31)
    return times > _TOLERATED_READS and (times - 1) * values > _WORTH_UNPACKING * plan.block_size
