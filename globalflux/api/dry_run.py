"""What a run would do, without doing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from globalflux.api.run import prepare
from globalflux.comparison.plan import prepare_comparisons
from globalflux.core.notes import Tally
from globalflux.core.tasks import thread_count
from globalflux.engine.difference_maps import difference_stems
from globalflux.engine.plan import BLOCK_SIZE, needs_unpacking
from globalflux.raster.land import Land
from globalflux.recipe.load import RecipeLike

_LIBRARY_BYTES = 200e6
_ARRAYS_OF_A_YEAR = 6
_BYTES_A_VALUE = {"netcdf": 3.3, "zarr": 3.8, "geotiff": 3.3}  # of land, deflated
_BYTES_A_ROW = 80


@dataclass(frozen=True)
class Preview:
    """The inputs as understood, the blocks, and estimates that hold if all land has data."""

    inputs: dict[str, str]
    grid: str
    time: str
    scenarios: list[str]
    blocks: str
    memory_bytes: int
    output_bytes: int
    scratch_bytes: int
    assumptions: list[str]
    warnings: list[str]


def dry_run(
    recipe: RecipeLike = None,
    *,
    temperature: Any = None,
    precipitation: Any = None,
    settings: Mapping[str, Any] | None = None,
    block_size: int = BLOCK_SIZE,
) -> Preview:
    """Check a recipe and its inputs, and estimate the run on this machine's threads. Nothing is written."""
    checked, opener, job, plan = prepare(recipe, temperature, precipitation, settings, block_size)
    if checked.compare:
        prepare_comparisons(checked.compare)
    grid = job.domain.inside
    rows = grid.rows(slice(None, None, max(1, grid.shape[0] // 45)))
    land_cells = grid.size * float((Land(job.land, Tally(), rows).area(rows) > 0).mean())
    band_cells = min(plan.rows * grid.shape[1], land_cells)
    months = max(span.count for span in plan.spans)
    block = 4 * band_cells * (months * (len(job.drivers) + 1) + 12 * _ARRAYS_OF_A_YEAR) + 50e6
    years, output = len(job.timeline.whole_years), 0.0
    for scenario in job.scenarios:
        steps = years if scenario.annual else job.timeline.count
        output += sum(
            land_cells * _BYTES_A_VALUE[each] * (years if each == "geotiff" else steps) for each in job.formats
        )
        output += _BYTES_A_ROW * len(job.zones) * (steps + years) + 8 * land_cells
    output += land_cells * sum(_BYTES_A_VALUE[each] for each in job.formats) * len(difference_stems(job))
    unpacked = sum(
        layer.grid.size * len(layer.dates.slots) * layer.pieces[0].cube.dtype.itemsize
        for layer in job.layers
        if needs_unpacking(layer, job, plan)
    )
    return Preview(
        job.describe(),
        job.domain.grid.describe(),
        job.timeline.describe(),
        [scenario.name for scenario in job.scenarios],
        plan.describe(),
        int(_LIBRARY_BYTES + block * min(thread_count(), len(plan.blocks))),
        int(output),
        int(output + unpacked),
        opener.notes.assumptions,
        opener.notes.warnings,
    )
