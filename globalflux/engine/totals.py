"""From the blocks' partial sums to the tables of totals."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.engine.job import Job
from globalflux.engine.kernel import CLIMATE
from globalflux.engine.plan import Block
from globalflux.engine.uncertainty import describe_sampling, intervals
from globalflux.engine.work import Work
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.recipe.scenario import COVERS
from globalflux.store.archive import reading

PG_PER_G_KM2_M2 = 1e-9  # g m-2 x km2, in Pg
CLIMATE_TABLE = "support/climate.csv"
_MONTHS, _YEARS = range(2)


def table_files(job: Job) -> list[str]:
    written = {"annual.csv": True, "monthly.csv": True, "differences.csv": job.pairs, "cover.csv": job.tracks_cover}
    return [*(name for name, wanted in written.items() if wanted), CLIMATE_TABLE]


@dataclass(frozen=True)
class Totals:
    job: Job
    sums: list[Array]  # for each scenario: the daily integral, the area with data and without, as (3, steps, zones)
    covers: list[Array]  # for each scenario: km2 as (covers, years, zones)
    moved_km2: list[Array]  # for each scenario: by each of its conversions, added over the years
    pairs: list[Array]  # for each pair: g m-2 x km2 on their common land, as (2, years, zones)
    land_sums: dict[str, Array]  # for each climate driver: each month's integral and area
    bounds: dict[str, list[Array]]  # for scenarios with draws: of the months and of the years, each (2, steps, zones)
    sampling: dict[str, dict[str, Any]]  # for scenarios from a fit
    tally: Tally

    def table(self, file: str) -> pd.DataFrame | Iterator[pd.DataFrame]:
        """One of the `table_files`, which is made by the method of its name."""
        return getattr(self, Path(file).stem)()

    def monthly(self) -> Iterator[pd.DataFrame]:
        timeline = self.job.timeline
        years, months = np.divmod(timeline.months, 12)
        for scenario, (daily, area, missing) in zip(self.job.scenarios, self.sums, strict=True):
            steps = slice(
                0 if scenario.annual else None
            )  # an annual model has no months, but the table keeps its columns
            when = {"year": years[steps], "month": months[steps] + 1}
            yield self._totals(
                scenario.name, _MONTHS, when, daily[steps] * timeline.days[steps, None], area[steps], missing[steps]
            )

    def annual(self) -> Iterator[pd.DataFrame]:
        timeline = self.job.timeline
        years = np.array(timeline.whole_years, int)
        months = 12 * years[:, None] + np.arange(12) - timeline.first
        days = timeline.days[months]
        for scenario, sums in zip(self.job.scenarios, self.sums, strict=True):
            if not scenario.annual:
                sums = np.einsum("kymz,ym->kyz", sums[:, months], days / days.sum(axis=1, keepdims=True))
            yield self._totals(
                scenario.name, _YEARS, {"year": years}, sums[0] * days.sum(axis=1)[:, None], sums[1], sums[2]
            )

    def differences(self) -> Iterator[pd.DataFrame]:
        years = {"year": np.array(self.job.timeline.whole_years, int)}
        for (scenario, against), (own, reference) in zip(self.job.pairs, self.pairs, strict=True):
            change = own - reference
            values = {"difference_pgc": change * PG_PER_G_KM2_M2, "difference_percent": 100 * ratio(change, reference)}
            yield self._by_zone({"scenario": scenario, "against": against}, years, values)

    def cover(self) -> Iterator[pd.DataFrame]:
        years = {"year": np.array(self.job.timeline.whole_years, int)}
        for scenario, km2 in zip(self.job.scenarios, self.covers, strict=True):
            values = {f"{name}_km2": each for name, each in zip(COVERS, km2, strict=True)}
            yield self._by_zone({"scenario": scenario.name}, years, values)

    def climate(self) -> pd.DataFrame:
        """Each whole year's mean over the land that has data."""
        timeline = self.job.timeline
        years = np.array(timeline.whole_years, int)
        months = 12 * years[:, None] + np.arange(12) - timeline.first
        table = pd.DataFrame({"year": np.full(len(years), np.nan) if timeline.climatology else years})
        means = {name: ratio(*sums.T)[months] for name, sums in self.land_sums.items()}
        if "temperature" in means:
            table["temperature_degc"] = (means["temperature"] * timeline.days[months]).sum(axis=1) / timeline.days[
                months
            ].sum(axis=1)
        if "precipitation" in means:
            table["precipitation_mm"] = means["precipitation"].sum(axis=1)
        return table

    def _totals(
        self, scenario: str, kind: int, when: dict[str, Array], grams: Array, area: Array, missing: Array
    ) -> pd.DataFrame:
        values = {
            "total_pgc": grams * PG_PER_G_KM2_M2,
            "mean_gc_m2": ratio(grams, area),
            "area_km2": area,
            "missing_km2": missing,
        }
        if self.bounds:
            bounds = self.bounds[scenario][kind] if scenario in self.bounds else np.full((2, *grams.shape), np.nan)
            values |= {"total_pgc_low": bounds[0] * PG_PER_G_KM2_M2, "total_pgc_high": bounds[1] * PG_PER_G_KM2_M2}
        return self._by_zone({"scenario": scenario}, when, values)

    def _by_zone(self, names: dict[str, str], when: dict[str, Array], values: dict[str, Array]) -> pd.DataFrame:
        """A row for each zone and step, from values of (steps, zones)."""
        land = self.sums[0][1:, 0].sum(axis=0)
        shown = [row for row, (_, zone) in enumerate(self.job.zones) if zone != UNCLASSIFIED or land[row] > 0]
        labels = np.array(self.job.zones, object)[shown].repeat(len(when["year"]), axis=0)
        columns: dict[str, Any] = names | {"zoning": labels[:, 0], "zone": labels[:, 1]}
        columns |= {name: np.tile(steps, len(shown)) for name, steps in when.items()}
        if self.job.timeline.climatology:
            columns["year"] = np.full(len(labels), np.nan)
        return pd.DataFrame(columns | {name: each[:, shown].T.ravel() for name, each in values.items()})


def gather_totals(work: Work) -> Totals:
    """Always in the same order, so that the result does not depend on which worker finished first."""
    job, plan = work.job, work.plan
    climate = [name for name in CLIMATE if name in job.drivers]
    scenarios, pairs = range(len(job.scenarios)), [f"pairs/{index}" for index in range(len(job.pairs))]
    names = [
        f"{index}/{name}" for index in scenarios for name in ("sums", "covers", "moved_km2", "draws", "by_climate")
    ]
    names += pairs + [f"{name}/land_sums" for name in climate]
    spans, bounds, tally = [], [], Tally()
    for span, months in enumerate(plan.spans):
        added, counted = dict.fromkeys(names, np.zeros(())), Tally()
        for band in range(len(plan.bands)):
            with reading(work.block_path(Block(span, band))) as archive:
                added = {name: total + archive[name] for name, total in added.items()}
                counted.update(archive.json("tally"))
        for sentence, count in counted.items():  # counts add up through time; of areas, the largest stands
            tally[sentence] = max(tally[sentence], count) if "km2" in sentence else tally[sentence] + count
        drawn = [(index, each) for index, each in enumerate(job.scenarios) if each.draws]
        bounds.append({each.name: intervals(added.pop(f"{index}/draws"), months, each.annual) for index, each in drawn})
        spans.append(added)
    for band in range(len(plan.bands)):
        with reading(work.band_path(band)) as archive:
            tally.update(archive.json("tally"))

    def joined(name: str) -> Array:
        return np.concatenate([span[name] for span in spans], axis=1)

    return Totals(
        job,
        [joined(f"{index}/sums") for index in scenarios],
        [joined(f"{index}/covers") for index in scenarios],
        [np.sum([span[f"{index}/moved_km2"] for span in spans], axis=0) for index in scenarios],
        [joined(name) for name in pairs],
        {name: np.concatenate([span[f"{name}/land_sums"] for span in spans]) for name in climate},
        {
            name: [np.concatenate([span[name][kind] for span in bounds], axis=1) for kind in (_MONTHS, _YEARS)]
            for name in bounds[0]
        },
        {
            each.name: describe_sampling(
                each.fitted.climates, sum((span[f"{index}/by_climate"] for span in spans), np.zeros(()))
            )
            for index, each in enumerate(job.scenarios)
            if each.fitted
        },
        +tally,
    )
