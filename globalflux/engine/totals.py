"""From the blocks' partial sums to the tables of totals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.arrays import Array
from globalflux.engine.job import Job
from globalflux.engine.kernel import CLIMATE
from globalflux.engine.work import Work
from globalflux.grid.regrid import ratio
from globalflux.read.decoding import Tally
from globalflux.read.zones import UNCLASSIFIED
from globalflux.write.archive import reading

PG_PER_G_KM2_M2 = 1e-9  # g m-2 x km2, in Pg


@dataclass(frozen=True)
class Totals:
    job: Job
    sums: list[Array]  # for each scenario: the daily integral, the area with data and without, as (3, steps, zones)
    land_sums: dict[str, Array]  # for each climate driver: each year's integral and area
    tally: Tally

    def monthly(self) -> Iterator[pd.DataFrame]:
        timeline = self.job.timeline
        years, months = np.divmod(timeline.months, 12)
        for variant, (daily, area, missing) in zip(self.job.variants, self.sums, strict=True):
            steps = slice(
                0 if variant.annual else None
            )  # an annual model has no months, but the table keeps its columns
            when = {"year": years[steps], "month": months[steps] + 1}
            yield self._table(
                variant.name, when, daily[steps] * timeline.days[steps, None], area[steps], missing[steps]
            )

    def annual(self) -> Iterator[pd.DataFrame]:
        timeline = self.job.timeline
        years = np.array(timeline.whole_years, int)
        months = 12 * years[:, None] + np.arange(12) - timeline.first
        days = timeline.days[months]
        for variant, sums in zip(self.job.variants, self.sums, strict=True):
            if not variant.annual:
                sums = np.einsum("kymz,ym->kyz", sums[:, months], days / days.sum(axis=1, keepdims=True))
            yield self._table(variant.name, {"year": years}, sums[0] * days.sum(axis=1)[:, None], sums[1], sums[2])

    def climate(self) -> pd.DataFrame:
        """Each whole year's mean over the land that has data."""
        parts = self.job.timeline.split(1)
        names = {"temperature": "temperature_degc", "precipitation": "precipitation_mm"}
        table = pd.DataFrame(
            {names[name]: ratio(*sums.T) for name, sums in self.land_sums.items()}, index=range(len(parts))
        )
        table.insert(0, "year", None if self.job.timeline.climatology else [part.first // 12 for part in parts])
        return table[[part.count == 12 for part in parts]]

    def _table(self, scenario: str, when: dict[str, Array], grams: Array, area: Array, missing: Array) -> pd.DataFrame:
        land = self.sums[0][1:, 0].sum(axis=0)
        shown = [row for row, (_, zone) in enumerate(self.job.zones) if zone != UNCLASSIFIED or land[row] > 0]
        labels = np.array(self.job.zones, object)[shown].repeat(len(grams), axis=0)
        columns = {"scenario": scenario, "zoning": labels[:, 0], "zone": labels[:, 1]}
        columns |= {name: np.tile(values, len(shown)) for name, values in when.items()}
        if self.job.timeline.climatology:
            columns["year"] = np.full(len(labels), np.nan)
        values = {
            "total_pgc": grams * PG_PER_G_KM2_M2,
            "mean_gc_m2": ratio(grams, area),
            "area_km2": area,
            "missing_km2": missing,
        }
        return pd.DataFrame(columns | {name: each[:, shown].T.ravel() for name, each in values.items()})


def gather_totals(work: Work) -> Totals:
    """Always in the same order, so that the result does not depend on which worker finished first."""
    job, plan = work.job, work.plan
    climate = [name for name in CLIMATE if name in job.drivers]
    names = [f"{index}/sums" for index in range(len(job.variants))] + [f"{name}/land_sums" for name in climate]
    by_span: dict[str, list[Array]] = {name: [np.zeros(())] * len(plan.spans) for name in names}
    tallies = [Tally() for _ in plan.spans]
    for block in plan.blocks:
        with reading(work.block_path(block)) as archive:
            for name in names:
                by_span[name][block.span] = by_span[name][block.span] + archive[name]
            tallies[block.span].update(archive.json("tally"))
    tally = Tally()
    for each in tallies:
        for sentence, count in each.items():  # counts add up through time; of areas, the largest stands
            tally[sentence] = max(tally[sentence], count) if "km2" in sentence else tally[sentence] + count
    for band in range(len(plan.bands)):
        with reading(work.band_path(band)) as archive:
            tally.update(archive.json("tally"))
    sums = [np.concatenate(by_span[f"{index}/sums"], axis=1) for index in range(len(job.variants))]
    return Totals(job, sums, {name: np.concatenate(by_span[f"{name}/land_sums"]) for name in climate}, +tally)
