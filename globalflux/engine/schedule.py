"""The tasks that compute a run's unfinished blocks."""

from dataclasses import replace

from globalflux.core.tasks import Task, shared
from globalflux.engine import fixed_maps, kernel
from globalflux.engine.monthly_means import means_task, needs_means
from globalflux.engine.plan import Block
from globalflux.engine.unpack import unpacked
from globalflux.engine.work import Work
from globalflux.store.archive import is_whole, reading
from globalflux.store.chunks import chunks_are_intact


def unfinished_blocks(work: Work) -> list[Block]:
    whole_bands = [is_whole(work.band_path(index)) for index in range(len(work.plan.bands))]
    return [block for block in work.plan.blocks if not (whole_bands[block.band] and _is_finished(work, block))]


def _is_finished(work: Work, block: Block) -> bool:
    if not is_whole(work.block_path(block)):
        return False
    with reading(work.block_path(block)) as archive:
        return all(chunks_are_intact(archive, work.chunks_of(block, n)) for n in range(len(work.job.scenarios)))


def block_tasks(work: Work, blocks: list[Block]) -> tuple[Task, dict[Block, Task]]:
    """The task that gives the work to others, and one for each of these blocks."""
    job, tiles = unpacked(work.job, work.plan, work.tiles_folder)
    tiles = [tile for tile in tiles if blocks and not tile.path.exists()]
    for tile in tiles:
        if tile.in_memory:
            tile.unpack()
    ready = shared(replace(work, job=job), after=[Task(tile.unpack) for tile in tiles if not tile.in_memory])
    bands = {index: Task(_band, ready, index) for index in {block.band for block in blocks}}
    for index, land in bands.items():
        if needs_means(job) and not is_whole(work.climate_path(index)):
            bands[index] = means_task(work, ready, index, land)
    return ready, {block: Task(kernel.compute_block, ready, block, after=[bands[block.band]]) for block in blocks}


def _band(work: Work, index: int) -> None:
    if not is_whole(work.band_path(index)):
        fixed_maps.prepare_band(work, index)
