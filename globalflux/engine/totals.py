"""The tables of totals, from a run's sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Tally
from globalflux.engine.job import Job
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.recipe.scenario import COVERS
from globalflux.recipe.schema import BELT_ZONING, GLOBAL_ZONING

PG_PER_G_KM2_M2 = 1e-9  # g m-2 x km2, in Pg
CLIMATE_TABLE = "support/climate.csv"
_MONTHS, _YEARS = range(2)


@dataclass(frozen=True)
class Totals:
    """Of some of a run's zones. The first group of them holds the globe and its belts."""

    job: Job
    zones: list[tuple[str, str]]
    sums: list[Array]  # for each scenario: the daily integral, the area with data and without, as (3, steps, zones)
    covers: list[Array]  # for each scenario: km2 as (covers, years, zones)
    moved_km2: list[Array]  # for each scenario: by each of its conversions, added over the years
    pairs: list[Array]  # for each pair: g m-2 x km2 on their common land, as (2, years, zones)
    land_sums: dict[str, Array]  # for each climate driver: each month's integral and area
    bounds: dict[str, list[Array]]  # for scenarios with draws: of the months and of the years, each (2, steps, zones)
    sampling: dict[str, dict[str, Any]]  # for scenarios from a fit
    tally: Tally
    by_latitude: list[Array]  # for each scenario: g m-2 x km2, and km2, as (2, calendar months, strips)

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

    def belts(self) -> Iterator[pd.DataFrame]:
        """The few rows of the monthly table that reports need."""
        return (table[table.zoning.isin([GLOBAL_ZONING, BELT_ZONING])] for table in self.monthly())

    def annual(self) -> Iterator[pd.DataFrame]:
        years = {"year": np.array(self.job.timeline.whole_years, int)}
        return (self._totals(name, _YEARS, years, *sums) for name, sums in self.annual_sums())

    def annual_sums(self) -> Iterator[tuple[str, tuple[Array, Array, Array]]]:
        """Each scenario's name with its g m-2 x km2, its area with data and its area without, as (years, zones)."""
        timeline = self.job.timeline
        years = np.array(timeline.whole_years, int)
        months = 12 * years[:, None] + np.arange(12) - timeline.first
        days = timeline.days[months]
        for scenario, sums in zip(self.job.scenarios, self.sums, strict=True):
            if not scenario.annual:
                sums = np.einsum("kymz,ym->kyz", sums[:, months], days / days.sum(axis=1, keepdims=True))
            yield scenario.name, (sums[0] * days.sum(axis=1)[:, None], sums[1], sums[2])

    def differences(self) -> Iterator[pd.DataFrame]:
        years = {"year": np.array(self.job.timeline.whole_years, int)}
        for (scenario, against), (own, reference) in zip(self.job.pairs, self.pairs, strict=True):
            change = own - reference
            values = {"difference_pgc": change * PG_PER_G_KM2_M2, "difference_percent": 100 * ratio(change, reference)}
            yield self.by_zone({"scenario": scenario, "against": against}, years, values)

    def cover(self) -> Iterator[pd.DataFrame]:
        years = {"year": np.array(self.job.timeline.whole_years, int)}
        for scenario, km2 in zip(self.job.scenarios, self.covers, strict=True):
            values = {f"{name}_km2": each for name, each in zip(COVERS, km2, strict=True)}
            yield self.by_zone({"scenario": scenario.name}, years, values)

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
        return self.by_zone({"scenario": scenario}, when, values)

    def by_zone(self, names: dict[str, str], when: dict[str, Array], values: dict[str, Array]) -> pd.DataFrame:
        """A row for each zone and step, from values of (steps, zones)."""
        land = self.sums[0][1:, 0].sum(axis=0)
        shown = [row for row, (_, zone) in enumerate(self.zones) if zone != UNCLASSIFIED or land[row] > 0]
        labels = np.array(self.zones, object)[shown].repeat(len(next(iter(when.values()))), axis=0)
        columns: dict[str, Any] = names | {"zoning": labels[:, 0], "zone": labels[:, 1]}
        columns |= {name: np.tile(steps, len(shown)) for name, steps in when.items()}
        if self.job.timeline.climatology:
            columns["year"] = np.full(len(labels), np.nan)
        return pd.DataFrame(columns | {name: each[:, shown].T.ravel() for name, each in values.items()})
