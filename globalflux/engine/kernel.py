"""One block: read the drivers once, compute every scenario on land, and keep both the fields and their sums."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.fixed_maps import share_values
from globalflux.engine.plan import Block
from globalflux.engine.scenarios import Scenario
from globalflux.engine.sums import ZoneSums
from globalflux.engine.uncertainty import sum_by_climate
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.grid.months import Timeline
from globalflux.models.catalogue import Parameters
from globalflux.raster.land import Land
from globalflux.raster.regridding import driver_values
from globalflux.store.archive import Archive, reading, writing
from globalflux.store.chunks import ChunkWriter, Destination
from globalflux.store.summary import load_band

CLIMATE = ("temperature", "precipitation")


@dataclass(frozen=True)
class BlockInputs:
    """A block's drivers and shares as (months, live cells): the land cells on which some scenario has data."""

    span: Timeline
    band: Band
    live: Array
    drivers: dict[str, Array]
    shares: dict[str, Array]  # one row, if it does not change
    sums: ZoneSums

    def on_land(self, values: Array) -> Array:
        """From the live cells to all of the band's land cells."""
        spread = np.full(len(self.live), np.nan, values.dtype)
        spread[self.live] = values
        return spread


def compute_block(work: Work, block: Block) -> None:
    tally = Tally()
    inputs = _read(work, block, tally)
    with writing(work.block_path(block)) as archive:
        for index, scenario in enumerate(work.job.scenarios):
            _compute_scenario(scenario, inputs, _Output(work, block, index, inputs, archive))
        _summarise_climate(inputs, archive)
        archive.put_json("tally", tally)


def _read(work: Work, block: Block, tally: Tally) -> BlockInputs:
    job, span = work.job, work.plan.spans[block.span]
    with reading(work.band_path(block.band)) as archive:
        band = load_band(archive)
    grid = job.domain.inside.rows(band.rows)
    drivers: dict[str, Array] = {}
    for name, driver in job.drivers.items():
        if name == "precipitation" and job.remembers_rain:
            months = np.r_[job.month_before if block.span == 0 else span.first - 1, span.months]
            rain = driver_values(driver, months, grid, band.cells, tally)
            drivers |= {name: rain[1:], "previous_precipitation": rain[:-1]}
        else:
            drivers[name] = driver_values(driver, span.months, grid, band.cells, tally)
    land = Land(job.land, Tally())
    shares = {
        key: band.maps[key][None] if share.static else share_values(share, span.months, land, grid, band, tally)
        for key, share in job.shares.items()
    }
    has_data = {name: ~np.isnan(np.fmax.reduce(values, axis=0)) for name, values in drivers.items()}
    needs = {each.blend.model.drivers for each in job.scenarios}
    live = np.any([np.all([has_data[name] for name in names], axis=0) for names in needs], axis=0)
    if not live.all():
        for arrays in (drivers, shares):
            for name in arrays:
                arrays[name] = arrays[name].compress(live, axis=1)
    return BlockInputs(span, band, live, drivers, shares, ZoneSums(band.zones, live))


def annual_drivers(drivers: dict[str, Array], days: Array) -> dict[str, Array]:
    """A year's precipitation, and the day-weighted mean of anything else."""
    return {
        name: _weighted_sum(np.ones(len(days)) if name == "precipitation" else days / days.sum(), values)[None]
        for name, values in drivers.items()
    }


def _weighted_sum(weights: Array, values: Array) -> Array:
    return np.einsum("m,mc->c", weights.astype(np.float32), values)  # not BLAS, whose threads would fight ours


def _compute_scenario(scenario: Scenario, inputs: BlockInputs, output: "_Output") -> None:
    zones, land_km2 = len(inputs.sums.live_km2), inputs.band.land_km2[inputs.live]
    sums, draws, by_climate = [np.zeros((3, 0, zones))], [np.zeros((len(scenario.draws), 0, zones))], np.zeros(())
    annual_sum = np.zeros(len(land_km2))
    for year in inputs.span.split(1):
        if scenario.annual and year.count < 12:
            continue
        drivers, days, daily_flux = _prepare_year(scenario, inputs, year)
        flux = daily_flux(scenario.blend.parameters)
        sums.append(inputs.sums(flux))
        output.write_steps(year, flux)
        if year.count == 12:
            output.write_year(year, annual := _weighted_sum(days, flux))
            annual_sum += annual
        if scenario.fitted:
            by_climate = by_climate + sum_by_climate(scenario.fitted.climates, drivers, flux, days, land_km2)
        if scenario.draws:
            integrate = inputs.sums.ignoring(np.isnan(flux))
            draws.append(np.array([integrate(daily_flux(draw)) for draw in scenario.draws]))
    output.finish(
        annual_sum, sums=np.concatenate(sums, axis=1), draws=np.concatenate(draws, axis=1), by_climate=by_climate
    )


def _prepare_year(
    scenario: Scenario, inputs: BlockInputs, year: Timeline
) -> tuple[dict[str, Array], Array, Callable[[Parameters], Array]]:
    """A scenario's drivers, the days of its steps, and its daily flux as a function of the parameters."""
    months, days = year.within(inputs.span), year.days
    drivers = scenario.changed({name: values[months] for name, values in inputs.drivers.items()})
    shares = [None if share is None else inputs.shares[share.key] for share in (scenario.wetland, scenario.disturbed)]
    wetland, disturbed = (share if share is None or len(share) == 1 else share[months] for share in shares)
    if not scenario.annual:
        return drivers, days, scenario.blend.prepare_cells(drivers, wetland, disturbed)
    drivers, days = annual_drivers(drivers, days), days.sum(keepdims=True)
    yearly_flux = scenario.blend.prepare(drivers)
    return drivers, days, lambda parameters: yearly_flux(parameters) / np.float32(days[0])


class _Output:
    """Takes one scenario's results in one block."""

    def __init__(self, work: Work, block: Block, index: int, inputs: BlockInputs, archive: Archive) -> None:
        self.work, self.index, self.inputs, self.archive = work, index, inputs, archive
        self.chunks = ChunkWriter(
            work.job.formats,
            inputs.band.cells[inputs.live],
            work.plan.rows * inputs.band.width,
            work.chunk_steps(index),
            Destination(archive, str(index), work.zarr_path(index), block.band, work.folder),
        )

    def write_steps(self, year: Timeline, flux: Array) -> None:
        timeline, annual = self.work.job.timeline, self.work.job.scenarios[self.index].annual
        first = year.first // 12 - timeline.whole_years.start if annual else year.first - timeline.first
        self.chunks.write(first, flux)

    def write_year(self, year: Timeline, annual: Array) -> None:
        if "geotiff" in self.work.job.formats:
            self.archive[f"{self.index}/year/{year.first // 12}"] = self.inputs.on_land(annual)

    def finish(self, annual_sum: Array, **sums: Array) -> None:
        for name, values in sums.items():
            self.archive[f"{self.index}/{name}"] = values
        self.archive[f"{self.index}/annual_sum"] = self.inputs.on_land(annual_sum.astype(np.float32))


def _summarise_climate(inputs: BlockInputs, archive: Archive) -> None:
    """Each month's integral and area over land, and the sum of the whole years in each cell."""
    land_km2 = inputs.band.land_km2[inputs.live].astype(np.float32)
    for name in inputs.drivers.keys() & set(CLIMATE):
        values, total = inputs.drivers[name], np.zeros(len(land_km2), np.float32)
        sums = np.column_stack(
            [np.einsum("mc,c->m", values, land_km2), np.full(len(values), land_km2.sum(dtype=float))]
        )
        for month in np.flatnonzero(np.isnan(sums[:, 0])):
            known = ~np.isnan(values[month])
            sums[month] = np.sum(values[month, known] * land_km2[known], dtype=float), land_km2[known].sum(dtype=float)
        for year in inputs.span.split(1):
            if year.count == 12:
                total += annual_drivers({name: values[year.within(inputs.span)]}, year.days)[name][0]
        archive[f"{name}/land_sums"] = sums
        archive[f"{name}/annual_sum"] = inputs.on_land(total)
