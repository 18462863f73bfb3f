"""What a run would do, without doing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalflux.api._members import check_members
from globalflux.api._repeat import StoredRun
from globalflux.api.run import prepare
from globalflux.comparison.plan import prepare_comparisons
from globalflux.core.notes import Notes, Tally
from globalflux.core.tasks import thread_count
from globalflux.engine.memory import peak_bytes
from globalflux.engine.plan import BLOCK_SIZE
from globalflux.engine.planned_maps import planned_maps
from globalflux.engine.unpack import unpacked
from globalflux.ensemble.manifest import merge_inputs
from globalflux.ensemble.review import merge_notes, review_years
from globalflux.grid.months import Timeline
from globalflux.raster.fetch.urls import announce_downloads, urls_in
from globalflux.raster.land import Land
from globalflux.recipe.load import RecipeLike, load_recipe
from globalflux.recipe.schema import Recipe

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
    recipe = stored.recipe() if (stored := StoredRun.named_by(recipe)) else recipe
    checked = load_recipe(recipe, {"temperature": temperature, "precipitation": precipitation}, settings or {})
    return _preview_ensemble(checked, block_size) if checked.climates else _preview(checked, block_size)[0]


def _preview_ensemble(recipe: Recipe, block_size: int) -> Preview:
    """Members run one after another, so their outputs add up but their needs do not."""
    announce_downloads(urls_in(recipe.model_dump(mode="json")))
    found, notes = check_members(recipe, lambda member: _preview(member, block_size, quiet=True)), Notes()
    members = {name: preview for name, (preview, _) in found.items()}
    merge_notes({name: Notes(each.assumptions, each.warnings) for name, each in members.items()}, notes)
    review_years({name: timeline for name, (_, timeline) in found.items()}, notes)

    def of_each(fact: str) -> str:
        texts = {name: getattr(each, fact) for name, each in members.items()}
        return texts.popitem()[1] if len(set(texts.values())) == 1 else "\n".join(map(": ".join, texts.items()))

    return Preview(
        merge_inputs(recipe, {name: each.inputs for name, each in members.items()}),
        of_each("grid"),
        of_each("time"),
        list(recipe.scenarios),
        of_each("blocks"),
        max(each.memory_bytes for each in members.values()),
        sum(each.output_bytes for each in members.values()),
        max(each.scratch_bytes for each in members.values()),
        notes.assumptions,
        notes.warnings,
    )


def _preview(checked: Recipe, block_size: int, quiet: bool = False) -> tuple[Preview, Timeline]:
    opener, job, plan = prepare(checked, block_size, quiet=quiet)
    if checked.compare:
        prepare_comparisons(checked.compare)
    grid = job.domain.inside
    rows = grid.rows(slice(None, None, max(1, grid.shape[0] // 45)))
    land_cells = grid.size * float((Land(job.land, Tally(), rows).area(rows) > 0).mean())
    years, output = len(job.timeline.whole_years), 0.0
    for scenario in job.scenarios:
        steps = years if scenario.annual else job.timeline.count
        output += sum(
            land_cells * _BYTES_A_VALUE[each] * (years if each == "geotiff" else steps) for each in job.formats
        )
        output += _BYTES_A_ROW * len(job.zones) * (steps + years) + 8 * land_cells
    output += land_cells * sum(_BYTES_A_VALUE[each] for planned in planned_maps(job) for each in planned.formats)
    _, tiles = unpacked(job, plan, Path())
    preview = Preview(
        job.describe(),
        job.domain.grid.describe(),
        job.timeline.describe(),
        [scenario.name for scenario in job.scenarios],
        plan.describe(),
        peak_bytes(job, plan, tiles, land_cells, thread_count(), checked.outputs.report),
        int(output),
        int(output + sum(tile.nbytes for tile in tiles)),
        opener.notes.assumptions,
        opener.notes.warnings,
    )
    return preview, job.timeline
