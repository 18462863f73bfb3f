"""From finished blocks to a run's files."""

import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalflux.core.notes import Notes
from globalflux.core.text import file_stem
from globalflux.engine.difference_maps import difference_stems, usual_stem, write_difference
from globalflux.engine.field_styles import field_styles, write_field_styles
from globalflux.engine.job import Job
from globalflux.engine.kernel import CLIMATE
from globalflux.engine.plan import Block, Plan
from globalflux.engine.totals import Totals, table_files
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.store.archive import reading
from globalflux.store.chunks import netcdf_chunks
from globalflux.store.formats.cf import Layout, flux_layout
from globalflux.store.formats.geotiff import Strip, is_resampled, write_geotiff
from globalflux.store.formats.netcdf import Chunk, encode_strip, write_netcdf
from globalflux.store.formats.qgis import write_style
from globalflux.store.formats.zarr import NOT_FOR_PANOPLY, panoply_reads, write_metadata
from globalflux.store.map_files import ANNUAL_UNIT, map_files
from globalflux.store.palette import flux_palette
from globalflux.store.summary import SUMMARY, Summary, flux_map, load_band, write_summary
from globalflux.store.tables import write_table

LAND_AREA = "support/land_area.nc"
_LAND_AREA_STYLE = "support/land_area.qml"
_WRITERS = 2  # each file has one, and more would only queue for the disk
_ENDINGS = {"netcdf": ".nc", "zarr": ".zarr", "geotiff": "_annual.tif"}


def field_files(job: Job, scenario: str) -> dict[str, str]:
    """A scenario's gridded files, by format."""
    formats = [each for each in job.formats if each != "geotiff" or job.timeline.whole_years]
    return {each: file_stem(scenario) + _ENDINGS[each] for each in formats}


def output_files(job: Job) -> list[str]:
    fields = [name for scenario in job.scenarios for name in field_files(job, scenario.name).values()]
    files = [*table_files(job), SUMMARY, *fields, *(style.file for style in field_styles(job)[0])]
    for stem in difference_stems(job).values():
        files += map_files(stem, job.formats)
    return [*files, LAND_AREA, _LAND_AREA_STYLE] if fields else files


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
    for (scenario, against), stem in difference_stems(job).items():
        if stem != usual_stem((scenario, against)):
            notes.warn(f"The map of {scenario} minus {against} is called {stem}: its usual name is taken or too long.")


def _panoply_reads_fields(job: Job, plan: Plan) -> bool:
    work, timeline = Work(job, plan, Path()), job.timeline
    return all(
        panoply_reads(
            (len(timeline.whole_years) if scenario.annual else timeline.count, len(job.domain.grid.lat)),
            (work.chunk_steps(index), plan.rows),
        )
        for index, scenario in enumerate(job.scenarios)
    )


def write_outputs(work: Work, totals: Totals, title: str, folder: Path) -> None:
    job = work.job
    with ThreadPoolExecutor(_WRITERS) as pool:
        writes = [
            pool.submit(_write_field, work, index, kind, folder / name, title)
            for index, scenario in enumerate(job.scenarios)
            for kind, name in field_files(job, scenario.name).items()
        ]
        try:
            write_summary(folder / SUMMARY, job.domain, job.zones, _summary_bands(work))
            summary = Summary(folder / SUMMARY)
            writes += [
                pool.submit(write_difference, job, pair, summary, title, folder, stem)
                for pair, stem in difference_stems(job).items()
            ]
            for name in table_files(job):
                write_table(folder / name, totals.table(name))
            if writes:
                write_field_styles(totals, summary, folder)
                _write_land_area(work, folder, title)
            for write in writes:
                write.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _write_land_area(work: Work, folder: Path, title: str) -> None:
    attrs, grid = {"long_name": "land in each cell, within the run's region", "units": "m2"}, work.job.domain.grid
    layout = Layout("land_area", attrs, grid, work.plan.rows, {"title": f"{title}: land area"})
    strips = ((band.rows.start, np.nan_to_num(band.spread(band.land_km2 * 1e6))) for band in _bands(work))
    write_netcdf(folder / LAND_AREA, layout, (encode_strip(layout, *strip) for strip in strips))
    largest_m2 = 1e6 * np.prod([factors.max() for factors in grid.area_factors()])
    write_style(folder / _LAND_AREA_STYLE, flux_palette([np.array([0, largest_m2])]), "m2")


def _write_field(work: Work, index: int, kind: str, path: Path, title: str) -> None:
    job, scenario = work.job, work.job.scenarios[index]
    tags = {"title": f"{title}: {scenario.name}", "scenario": scenario.name, "model": scenario.blend.model.name}
    about = tags | {
        "references": scenario.blend.model.source,
        "comment": f"For totals, multiply by days and by {LAND_AREA}.",
    }
    layout = flux_layout(job.domain.grid, work.plan.rows, job.timeline, scenario.annual, about)
    layout = replace(layout, steps=work.chunk_steps(index))
    if kind == "netcdf":
        write_netcdf(path, layout, _chunks(work, index))
    elif kind == "zarr":
        shutil.copytree(work.zarr_path(index), path, copy_function=_link)
        write_metadata(path, layout)
    else:
        years = ["climatology"] if job.timeline.climatology else [str(year) for year in job.timeline.whole_years]
        write_geotiff(path, job.domain.grid, years, ANNUAL_UNIT, tags, _years(work, index))


def _link(source: str, target: str) -> None:
    """The blocks keep their chunks until the run is published, at no cost where the disk has hard links."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _bands(work: Work) -> Iterator[Band]:
    for index in range(len(work.plan.bands)):
        with reading(work.band_path(index)) as archive:
            yield load_band(archive, maps=[])


def _summary_bands(work: Work) -> Iterator[Band]:
    job = work.job
    members = {flux_map(scenario.name): str(index) for index, scenario in enumerate(job.scenarios)}
    members |= {name: name for name in CLIMATE if name in job.drivers}
    years = len(job.timeline.whole_years)
    for index, band in enumerate(_bands(work)):
        sums = {name: np.zeros(len(band.cells)) for name in members if years}
        for span, months in enumerate(work.plan.spans):
            with reading(work.block_path(Block(span, index))) as archive:
                for name, total in sums.items() if months.whole_years else ():
                    total += archive[f"{members[name]}/annual_sum"]
        yield replace(band, maps={name: (total / years).astype(np.float32) for name, total in sums.items()})


def _chunks(work: Work, number: int) -> Iterator[Chunk]:
    for block in sorted(work.plan.blocks, key=lambda block: block.span):
        with reading(work.block_path(block)) as archive:
            yield from netcdf_chunks(archive, str(number), work.plan.bands[block.band].start)


def _years(work: Work, number: int) -> Iterator[Strip]:
    first = work.job.timeline.whole_years.start
    for index, band in enumerate(_bands(work)):
        for span, months in enumerate(work.plan.spans):
            with reading(work.block_path(Block(span, index))) as archive:
                for year in months.whole_years:
                    yield year - first, band.rows.start, band.spread(archive[f"{number}/year/{year}"])
