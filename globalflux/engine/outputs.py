"""From finished blocks to a run's files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.tasks import Runner, Task
from globalflux.engine.band_summary import summarise_band
from globalflux.engine.field_styles import field_styles, write_field_styles
from globalflux.engine.fields import LAND_AREA, Fields, field_files
from globalflux.engine.gather import gather_totals, sum_span
from globalflux.engine.job import Job
from globalflux.engine.plan import Block, Plan
from globalflux.engine.planned_maps import planned_maps
from globalflux.engine.schedule import block_tasks
from globalflux.engine.tables import join_tables, table_files, table_tasks
from globalflux.engine.totals import Totals
from globalflux.engine.work import Work
from globalflux.store.formats.geotiff import is_resampled
from globalflux.store.formats.zarr import NOT_FOR_PANOPLY, panoply_reads
from globalflux.store.map_files import LAND, DerivedMap, MapFiles, map_files, write_maps
from globalflux.store.palette import flux_palette
from globalflux.store.summary import SUMMARY, join_summary


def output_files(job: Job) -> list[str]:
    fields = [name for scenario in job.scenarios for name in field_files(job, scenario.name).values()]
    files = [*table_files(job), SUMMARY, *fields, *(style.file for style in field_styles(job)[0])]
    for planned in planned_maps(job):
        files += map_files(planned.stem, planned.formats)
    return files + map_files(LAND_AREA, ["netcdf"]) if fields else files


def note_outputs(job: Job, plan: Plan, notes: Notes) -> None:
    if "geotiff" in job.formats and not job.timeline.whole_years:
        notes.warn("There is no whole year, so no GeoTIFF is written.")
    elif "geotiff" in job.formats and is_resampled(job.domain.grid):
        notes.assume(
            "A GeoTIFF needs equal cells that end at the poles and at 180 degrees, so that output alone is resampled "
            "by area."
        )
    if "zarr" in job.formats and not _panoply_reads_fields(job, plan):
        notes.assume(NOT_FOR_PANOPLY)
    for file in field_styles(job)[1]:
        notes.warn(f"{file} is not written, as QGIS would load it for two scenarios' files. Rename one for colours.")
    for planned in planned_maps(job):
        if planned.renamed:
            notes.warn(f"The map of {planned.subject} is called {planned.stem}: its usual name is taken or too long.")


def _panoply_reads_fields(job: Job, plan: Plan) -> bool:
    work, timeline = Work(job, plan, Path()), job.timeline
    return all(
        panoply_reads(
            (len(timeline.whole_years) if scenario.annual else timeline.count, len(job.domain.grid.lat)),
            (work.chunk_steps(index), plan.rows),
        )
        for index, scenario in enumerate(job.scenarios)
    )


class Outputs:
    """All that grows with the job is done by the `runner`. It leaves pieces in `scratch` to be joined in `folder`."""

    def __init__(self, work: Work, title: str, folder: Path, scratch: Path, runner: Runner) -> None:
        self.work, self.title, self.folder, self.scratch, self.runner = work, title, folder, scratch, runner
        self.fields = Fields(work, title, folder, scratch)
        self.summary_pieces = [scratch / "summary" / f"{band}.npz" for band in range(len(work.plan.bands))]

    def compute(self, unfinished: list[Block], advance: Callable[[], None]) -> Totals:
        """The blocks, and all that needs nothing else. Returns the totals of the globe and the first zones."""
        plan, (work, blocks) = self.work.plan, block_tasks(self.work, unfinished)
        of_span, of_band = ([list[Task]() for _ in parts] for parts in (plan.spans, plan.bands))
        for block, task in blocks.items():
            of_span[block.span].append(task)
            of_band[block.band].append(task)
        spans = [Task(sum_span, work, span, self.scratch, after=own) for span, own in enumerate(of_span)]
        bands = [Task(summarise_band, work, n, self.summary_pieces[n], after=own) for n, own in enumerate(of_band)]
        others = [*self.fields.tile_tasks(work, blocks), *table_tasks(self.work.job, work, spans, self.scratch)]
        block_of = {task: block for block, task in blocks.items()}
        with self.fields.filling_netcdf() as ready:

            def finished(task: Task) -> None:
                if task in block_of:
                    ready[block_of[task]].set()
                    advance()

            for block in ready.keys() - blocks.keys():
                ready[block].set()
            tallies = self.runner([*blocks.values(), *others, *bands], finished)[-len(bands) :]
        totals = gather_totals(self.work, 0, self.scratch)
        return replace(totals, tally=sum(tallies, totals.tally))

    def join(self, totals: Totals) -> None:
        job, folder = self.work.job, self.folder
        summary = join_summary(folder / SUMMARY, job.domain, job.zones, self.summary_pieces)
        join_tables(totals, self.scratch, folder)
        self.fields.join()
        maps = [
            MapFiles(folder / each.stem, each.formats, each.make(summary, self.title)) for each in planned_maps(job)
        ]
        if any(self.fields.paths):
            write_field_styles(totals, summary, folder)
            maps.append(MapFiles(folder / LAND_AREA, ["netcdf"], self._land_area()))
        if maps:
            write_maps(maps, summary, self.scratch, self.runner)

    def _land_area(self) -> DerivedMap:
        attrs = {"long_name": "land in each cell, within the run's region", "units": "m2"}
        largest_m2 = 1e6 * np.prod([factors.max() for factors in self.work.job.domain.grid.area_factors()])
        palette, about = flux_palette([np.array([0, largest_m2])]), {"title": f"{self.title}: land area"}
        return DerivedMap("land_area", attrs, "m2", [LAND], lambda km2: 1e6 * km2, palette, about, sea=0)
