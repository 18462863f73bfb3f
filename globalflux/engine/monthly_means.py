"""The means of each calendar month over some years, which `adjust`, `hold` and aridity need before any block."""

import math
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.core.tasks import Task
from globalflux.engine.adjustment import correction
from globalflux.engine.band_climate import BandClimate
from globalflux.engine.job import Job
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.grid.months import Timeline
from globalflux.raster.inputs import Input
from globalflux.raster.regridding import driver_values
from globalflux.raster.smoothing import make_smoothing, smoothing_grid
from globalflux.store.archive import reading
from globalflux.store.summary import load_band

_YEARS_IN_A_TASK = 32  # at least; each task hands on two arrays of twelve maps
_MOST_TASKS = 4  # for one mean
UNEVEN = "{} monthly means lack some years of adjust.period, and rest on the others."


@dataclass(frozen=True)
class Mean:
    """Of a driver before any correction, of its reference, or of a scenario's change."""

    name: str
    over: Timeline
    of_reference: bool = False

    def source(self, job: Job) -> Input:
        return (job.references if self.of_reference else job.drivers | job.changes)[self.name]

    def parts(self, job: Job) -> list[Timeline]:
        """The months to read, in parts for one task each. What repeats every year is read once."""
        if all(layer.dates.span is None for layer in self.source(job).layers):
            return [Timeline(0, 12, self.over.calendar)]
        return self.over.split(max(_YEARS_IN_A_TASK, math.ceil(self.over.count / 12 / _MOST_TASKS)))


def needs_means(job: Job) -> bool:
    return bool(job.adjustment or job.averaged)


def means_task(work: Work, ready: Task, index: int, land: Task) -> Task:
    """It saves a band's `BandClimate`. `ready` gives the work, and `land` prepares the band."""
    job, smoothed = work.job, Task(_smooth, ready, index, after=[land])
    wanted = [Mean(name, job.timeline) for name in job.averaged]
    if job.adjustment:
        wanted += [Mean(name, job.adjustment.period, own) for name in job.references for own in (False, True)]
    means = {
        mean: Task(_divide, *(Task(_add_up, ready, index, smoothed, mean, part) for part in mean.parts(job)))
        for mean in wanted
    }
    return Task(_save, ready, index, smoothed, list(means), *means.values())


def _land(work: Work, index: int) -> Band:
    with reading(work.band_path(index)) as archive:
        return load_band(archive, maps=[], zones=False)


def _smooth(work: Work, index: int) -> BandClimate:
    job, climate = work.job, BandClimate()
    if job.adjustment is None:
        return climate
    band, inside, year = _land(work, index), job.domain.inside, job.adjustment.period.months[:12]
    row, column = np.divmod(band.cells, band.width)
    for name, reference in job.references.items():
        known = ~np.isnan(driver_values(reference, year, inside.rows(band.rows), band.cells, Tally(), {})).all(axis=0)
        grid = smoothing_grid(job.drivers[name], inside)
        cells = inside if grid is inside else job.domain.grid  # a region's edge does not move a cell's centre
        lat, lon = cells.lat.centres[band.rows][row], cells.lon.centres[column]
        wanted_km2 = band.land_km2 * known
        climate.smoothings[name] = make_smoothing(job.drivers[name], year, grid, lat, lon, wanted_km2, climate.tally)
    return climate


def _add_up(work: Work, index: int, climate: BandClimate, mean: Mean, part: Timeline) -> tuple[Array, Array, Tally]:
    """The sum and the number of the values that are there, by calendar month, and what was counted on the way."""
    job, band, tally = work.job, _land(work, index), Tally()
    sums, counts = np.zeros((12, len(band.cells))), np.zeros((12, len(band.cells)), np.uint16)
    for months in (span.months for span in part.split(work.plan.years)):
        if mean.of_reference:
            values = driver_values(mean.source(job), months, job.domain.inside.rows(band.rows), band.cells, tally, {})
        elif mean.name in job.changes:
            values = driver_values(mean.source(job), months, job.domain.inside.rows(band.rows), band.cells, Tally(), {})
        else:
            values = climate.read(job, mean.name, months, band, Tally(), {})  # the blocks count its faults
        for row, month in zip(values, months % 12, strict=True):
            known = ~np.isnan(row)
            sums[month] += row if known.all() else np.where(known, row, 0)
            counts[month] += known
    return sums, counts, tally


def _divide(*parts: tuple[Array, Array, Tally]) -> tuple[Array, int, Tally]:
    """The means, how many of them have gaps, and what was counted."""
    sums, counts, tally = (sum(each[1:], each[0]) for each in zip(*parts, strict=True))
    uneven = (counts > 0) & (counts < counts.max(initial=0))
    return ratio(sums, counts).astype(np.float32), int(np.count_nonzero(uneven)), tally


def _save(work: Work, index: int, smoothed: BandClimate, wanted: list[Mean], *found: tuple[Array, int, Tally]) -> None:
    job, results = work.job, dict(zip(wanted, found, strict=True))
    climate = BandClimate(smoothed.smoothings, tally=Tally(smoothed.tally))
    for name in job.references:
        assert job.adjustment is not None
        pair = [Mean(name, job.adjustment.period, of_reference) for of_reference in (False, True)]
        for mean in pair:
            climate.tally.update(results[mean][2] + Tally({f"{mean.source(job).key}: {UNEVEN}": results[mean][1]}))
        factors, shifts = correction(name, *(results[mean][0] for mean in pair))
        climate.corrections[name] = factors.astype(np.float32), shifts.astype(np.float32)
    for name in job.averaged:
        climate.means[name] = results[Mean(name, job.timeline)][0]
        if name in climate.corrections:
            factors, shifts = climate.corrections[name]
            climate.means[name] = factors * climate.means[name] + shifts
    climate.save(work.climate_path(index))
