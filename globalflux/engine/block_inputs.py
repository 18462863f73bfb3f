"""What one block reads: its drivers, shares and changes of climate, on the land of its band."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.core.quantities import PRECIPITATION, PRECIPITATION_FACTOR
from globalflux.engine.band_climate import BandClimate
from globalflux.engine.coverage import Coverage, run_land
from globalflux.engine.fixed_maps import share_values
from globalflux.engine.job import Job
from globalflux.engine.monthly_means import needs_means
from globalflux.engine.plan import Block
from globalflux.engine.sums import ZoneSums
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.grid.months import Timeline
from globalflux.raster.checks.masks import count_zero_amounts, count_zero_temperatures
from globalflux.raster.inputs import Input
from globalflux.raster.land import STATIC, Mask
from globalflux.raster.regridding import Gaps, driver_values
from globalflux.store.archive import reading
from globalflux.store.summary import load_band

PREVIOUS = "previous_"  # before a name, the same values a month earlier


@dataclass(frozen=True)
class BlockInputs:
    """Arrays are (months, cells), with one row if they do not change. `live` cells have data in some scenario."""

    span: Timeline
    band: Band
    live: Array
    drivers: dict[str, Array]  # by name, on the live cells
    means: dict[str, Array]  # for each calendar month, of what is in `Job.averaged`
    latitudes: Array  # of the band's rows
    changes: dict[str, Array]  # by key, on the live cells; a plain number is one row of one cell
    shares: dict[str, Array]  # by key, on all the land
    coverage: Coverage
    sums: ZoneSums

    @cached_property
    def latitude(self) -> Array:
        """Of the live cells."""
        return self.latitudes[self.band.cells[self.live] // self.band.width]

    def during(self, year: Timeline, values: Array) -> Array:
        return values if len(values) == 1 else values[year.within(self.span)]

    def on_live(self, values: Array) -> Array:
        """From all of the band's land cells to the live ones."""
        return values if self.live.all() else values.compress(self.live, axis=1)

    def on_land(self, values: Array) -> Array:
        """From the live cells to all of the band's land cells."""
        spread = np.full(len(self.live), np.nan, values.dtype)
        spread[self.live] = values
        return spread


class _PreparedBand:
    """What the blocks of a band have in common."""

    def __init__(self, path: Path) -> None:
        with reading(path) as archive:
            self.band, self.usual_masks = load_band(archive), archive.json("masks")
        self._last_sums: tuple[Array, ZoneSums] | None = None

    def sums(self, live: Array) -> ZoneSums:
        """Nearly always, the same cells have data in every block."""
        if (last := self._last_sums) is None or not np.array_equal(last[0], live):
            last = self._last_sums = live, ZoneSums(self.band, live)
        return last[1]


@lru_cache(maxsize=1)  # blocks come band by band
def _prepared_band(path: Path, _written: int) -> _PreparedBand:
    return _PreparedBand(path)


def _has_data(values: Array) -> Array:
    """Which cells have a value in some month. Nearly all have one in the first."""
    found = ~np.isnan(values[0])
    found[~found] = ~np.isnan(values[:, ~found]).all(axis=0)
    return found


def _count_zeros(job: Job, drivers: dict[str, Array], tally: Tally) -> None:
    for name, driver in job.drivers.items():
        if driver.quantity.unit == "degC" and not driver.uniform:
            count_zero_temperatures(drivers[name], driver.key, tally)
        elif driver.quantity is PRECIPITATION:
            count_zero_amounts(drivers[name], len(drivers[name]) / 12, driver.key, tally)


def read_block(work: Work, block: Block, tally: Tally) -> BlockInputs:
    job, span = work.job, work.plan.spans[block.span]
    prepared = _prepared_band(path := work.band_path(block.band), path.stat().st_mtime_ns)
    band, usual_masks = prepared.band, prepared.usual_masks
    grid = job.domain.inside.rows(band.rows)
    gaps: Gaps = {}
    climate = BandClimate.load(work.climate_path(block.band)) if needs_means(job) else BandClimate()
    if block.span == 0:
        tally.update(climate.tally)

    def read(name: str, given: Input, months: Array, values_in: Callable[[Array], Array]) -> dict[str, Array]:
        if not (job.remembers_rain and given.quantity in (PRECIPITATION, PRECIPITATION_FACTOR)):
            return {name: values_in(months)}
        before = job.month_before(given) if block.span == 0 else span.first - 1
        values = values_in(np.r_[before, months])
        return {name: values[1:], PREVIOUS + name: values[:-1]}

    drivers: dict[str, Array] = {}
    for name, driver in job.drivers.items():
        drivers |= read(name, driver, span.months, partial(climate.read, job, name, band=band, tally=tally, gaps=gaps))
    has_data = {name: _has_data(values) for name, values in drivers.items()}
    needs = {each.blend.model.inputs for each in job.scenarios}
    live = np.any([np.all([has_data[name] for name in names], axis=0) for names in needs], axis=0)
    means = climate.means
    if not live.all():
        means = {name: values.compress(live, axis=1) for name, values in means.items()}
        for name, values in drivers.items():
            drivers[name] = values.compress(live, axis=1)
    _count_zeros(job, drivers, tally)
    changes: dict[str, Array] = {}
    for key, change in job.changes.items():
        cells = band.cells[live] if change.terms else np.zeros(1, int)
        values_in = partial(driver_values, change, grid=grid, cells=cells, tally=tally, gaps=gaps)
        changes |= read(key, change, STATIC if change.static else span.months, values_in)
    land, layers = run_land(job, grid, Tally()), {layer.key: layer for layer in job.layers}
    masks = [Mask(layers[key], tuple(slots)) for key, slots in usual_masks.values()]
    with_data = land.within(*masks)
    shares = {
        key: band.maps[key][None] if share.static else share_values(share, span.months, land, with_data, band, tally)
        for key, share in job.shares.items()
    }
    unchanging = [mask for mask in masks if any(mask.layer in each.layers for each in job.references.values())]
    coverage = Coverage(job, band, land.within(*unchanging), gaps, list(usual_masks), live)
    latitudes = job.domain.grid.lat.centres[band.rows]
    return BlockInputs(span, band, live, drivers, means, latitudes, changes, shares, coverage, prepared.sums(live))
