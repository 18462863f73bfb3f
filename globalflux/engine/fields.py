"""Each scenario's field as NetCDF, Zarr and GeoTIFF, from the pieces that its blocks leave."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.atomic import link
from globalflux.core.tasks import Task
from globalflux.core.text import file_stem
from globalflux.engine import netcdf_fields
from globalflux.engine.job import Job
from globalflux.engine.plan import Block
from globalflux.engine.work import Work
from globalflux.grid.band import rows_of
from globalflux.store.archive import reading
from globalflux.store.formats.cf import Layout, flux_layout
from globalflux.store.formats.geotiff import GeoTiff
from globalflux.store.formats.zarr import join_store
from globalflux.store.map_files import ANNUAL_UNIT
from globalflux.store.summary import load_band

LAND_AREA = "support/land_area"
_ENDINGS = {"netcdf": ".nc", "zarr": ".zarr", "geotiff": "_annual.tif"}


def field_files(job: Job, scenario: str) -> dict[str, str]:
    """A scenario's gridded files, by format."""
    formats = [each for each in job.formats if each != "geotiff" or job.timeline.whole_years]
    return {each: file_stem(scenario) + _ENDINGS[each] for each in formats}


class Fields:
    def __init__(self, work: Work, title: str, folder: Path, scratch: Path) -> None:
        job, self.work, self.title = work.job, work, title
        self.paths = [
            {kind: folder / name for kind, name in field_files(job, each.name).items()} for each in job.scenarios
        ]
        years = ["climatology"] if job.timeline.climatology else [str(year) for year in job.timeline.whole_years]
        self.tiffs = {
            index: GeoTiff(job.domain.grid, years, ANNUAL_UNIT, self._tags(index), scratch / f"tiff{index}")
            for index in self._written_as("geotiff")
        }

    def tile_tasks(self, work: Task, blocks: dict[Block, Task]) -> list[Task]:
        """Tiles are made as soon as their own blocks are, of which `blocks` are still to come."""
        plan, first, tasks = self.work.plan, self.work.job.timeline.whole_years.start, []

        def needed(span: int, rows: Array) -> list[Task]:
            own = (Block(span, band) for band in np.unique(rows // plan.rows).tolist())
            return [blocks[block] for block in own if block in blocks]

        for span, months in enumerate(plan.spans):
            if years := range(months.whole_years.start - first, months.whole_years.stop - first):
                for index, tiff in self.tiffs.items():
                    tasks += tiff.tasks(years, partial(_read_years, index, span), work, partial(needed, span))
        return tasks

    def filling_netcdf(self) -> AbstractContextManager[netcdf_fields.Events]:
        return netcdf_fields.filling(self.work, {index: self._layout(index) for index in self._written_as("netcdf")})

    def join(self) -> None:
        for index in self._written_as("netcdf"):
            link(self.work.netcdf_path(index), self.paths[index]["netcdf"])  # the blocks need it until it is published
        for index in self._written_as("zarr"):
            join_store(self.paths[index]["zarr"], self._layout(index), self.work.zarr_path(index))
        for index, tiff in self.tiffs.items():
            tiff.join(self.paths[index]["geotiff"])

    def _written_as(self, kind: str) -> list[int]:
        return [index for index, paths in enumerate(self.paths) if kind in paths]

    def _tags(self, index: int) -> dict[str, str]:
        scenario = self.work.job.scenarios[index]
        return {
            "title": f"{self.title}: {scenario.name}",
            "scenario": scenario.name,
            "model": scenario.blend.model.name,
        }

    def _layout(self, index: int) -> Layout:
        job, scenario = self.work.job, self.work.job.scenarios[index]
        about = self._tags(index) | {
            "references": scenario.blend.model.source,
            "comment": f"For totals, multiply by days and by {LAND_AREA}.nc.",
        }
        layout = flux_layout(job.domain.grid, self.work.plan.rows, job.timeline, scenario.annual, about)
        return replace(layout, steps=self.work.chunk_steps(index))


def _read_years(index: int, span: int, work: Work, years: range, rows: Array) -> Iterator[Array]:
    """Some rows of a scenario's annual maps, for years that are counted from the run's first."""
    with ExitStack() as stack:
        held = []
        for number in np.unique(rows // work.plan.rows).tolist():
            with reading(work.band_path(number)) as archive:
                band = load_band(archive, maps=[], zones=False)
            held.append((band, stack.enter_context(reading(work.block_path(Block(span, number))))))
        for year in (work.job.timeline.whole_years[each] for each in years):
            yield rows_of(((band.rows, band.spread(block[f"{index}/year/{year}"])) for band, block in held), rows)
