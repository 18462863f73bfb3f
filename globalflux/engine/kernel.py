"""One block: read the drivers once, compute every scenario on land, and keep both the fields and their sums."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.block_inputs import BlockInputs, read_block
from globalflux.engine.differences import on_common_land
from globalflux.engine.latitudes import LatitudeSums
from globalflux.engine.plan import Block
from globalflux.engine.scenario_year import ScenarioYear, annual_drivers, weighted_sum
from globalflux.engine.scenarios import Scenario
from globalflux.engine.uncertainty import sum_by_climate
from globalflux.engine.work import Work
from globalflux.grid.months import Timeline
from globalflux.recipe.scenario import COVERS
from globalflux.store.archive import Archive, writing
from globalflux.store.chunks import ChunkShape, ChunkWriter

CLIMATE = ("temperature", "precipitation")


def compute_block(work: Work, block: Block) -> None:
    job, tally = work.job, Tally()
    inputs = read_block(work, block, tally)
    shape_of = cache(partial(ChunkShape, inputs.band.cells[inputs.live], work.plan.rows * inputs.band.width))
    with writing(work.block_path(block)) as archive:
        sums = {}
        for index, scenario in enumerate(job.scenarios):
            chunks = ChunkWriter(job.formats, shape_of(work.chunk_steps(index)), work.chunks_of(block, index))
            with chunks.listed_in(archive):
                sums[scenario.name] = _compute_scenario(scenario, inputs, _Output(work, index, inputs, archive, chunks))
        scenarios = {scenario.name: scenario for scenario in job.scenarios}
        for index, pair in enumerate(job.pairs):
            archive[f"pairs/{index}"] = on_common_land([(scenarios[name], sums[name]) for name in pair], inputs)
        _summarise_climate(inputs, archive)
        archive["zones"] = inputs.sums.zones
        archive.put_json("tally", tally)


def _compute_scenario(scenario: Scenario, inputs: BlockInputs, output: "_Output") -> Array:
    """Returns its sums: the daily integral, the area with data and the area without, as (3, steps, zones)."""
    zones, land_km2 = len(inputs.sums.live_km2), inputs.band.land_km2[inputs.live]
    sums, draws = [np.zeros((3, 0, zones))], [np.zeros((len(scenario.draws), 0, zones))]
    covers, moved_km2 = [np.zeros((len(COVERS), 0, zones))], np.zeros(len(scenario.cover.conversions))
    annual_sum, by_climate = np.zeros(len(land_km2)), np.zeros(())
    latitudes = LatitudeSums(inputs.band, inputs.live, output.work.job.domain.inside.lat)
    for year in inputs.span.split(1):
        if scenario.annual and year.count < 12:
            continue
        this = ScenarioYear(scenario, inputs, year)
        flux = this.daily_flux()
        sums.append(inputs.sums(flux, this.covered))
        if not scenario.annual:
            latitudes.add(year, flux, this.covered)
        moved_km2 += this.moved_km2()
        output.write_steps(year, flux)
        if year.count == 12:
            output.write_year(year, annual := weighted_sum(this.days, flux))
            annual_sum += annual
            if output.work.job.tracks_cover:
                covers.append(this.cover_km2()[:, None])
        if scenario.fitted:
            by_climate = by_climate + sum_by_climate(scenario.fitted.climates, this.drivers, flux, this.days, land_km2)
        if scenario.draws:
            integrate = inputs.sums.integrator(np.isnan(flux), this.covered)
            draws.append(np.array([integrate(this.daily_flux(draw)) for draw in scenario.draws]))
    series = {"sums": sums, "draws": draws, "covers": covers}
    joined = {name: np.concatenate(years, axis=1) for name, years in series.items()}
    output.finish(annual_sum, by_climate=by_climate, by_latitude=latitudes.by_strip(), moved_km2=moved_km2, **joined)
    return joined["sums"]


@dataclass(frozen=True)
class _Output:
    """Takes one scenario's results in one block."""

    work: Work
    index: int
    inputs: BlockInputs
    archive: Archive
    chunks: ChunkWriter

    def write_steps(self, year: Timeline, flux: Array) -> None:
        timeline, annual = self.work.job.timeline, self.work.job.scenarios[self.index].annual
        first = year.first // 12 - timeline.whole_years.start if annual else year.first - timeline.first
        self.chunks.write(first, flux)

    def write_year(self, year: Timeline, annual: Array) -> None:
        if "geotiff" in self.work.job.formats or self.work.job.change.needs_map_of(year.first // 12):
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
