"""The flux by strips of latitude and calendar month, as in Figure 4 of Raich & Potter (1995)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.engine.totals import PG_PER_G_KM2_M2, Totals
from globalflux.grid.band import Band
from globalflux.grid.cells import Axis, sine_span
from globalflux.grid.months import Timeline

STRIPS = Axis.spanning(90, -90, 36)


class LatitudeSums:
    """Adds up one scenario's years in one band, row by row."""

    def __init__(self, band: Band, live: Array, latitudes: Axis) -> None:
        row = band.cells[live] // band.width
        self.starts = np.flatnonzero(np.diff(row, prepend=-1))
        self.rows, self.land_km2 = latitudes[band.rows][row[self.starts]], band.land_km2[live].astype(np.float32)
        self.row_km2 = np.add.reduceat(band.land_km2[live], self.starts)
        self.sums = np.zeros((2, 12, len(self.starts)))

    def add(self, year: Timeline, flux: Array, covered: Array | None) -> None:
        km2 = self.land_km2 if covered is None else covered
        daily, area = np.add.reduceat(flux * km2, self.starts, axis=1), self.row_km2
        if covered is not None or np.isnan(daily).any():
            daily = np.add.reduceat(np.nan_to_num(flux) * km2, self.starts, axis=1)
            area = np.add.reduceat(~np.isnan(flux) * km2, self.starts, axis=1)
        self.sums[0, year.months % 12] += daily * year.days[:, None]
        self.sums[1, year.months % 12] += area

    def by_strip(self) -> Array:
        """g m-2 x km2, and km2, as (2, months, strips). A row that lies in several strips is shared by its area."""
        lower, upper = self.rows.lower[:, None], self.rows.upper[:, None]
        spans = sine_span(np.clip(STRIPS.lower, lower, upper), np.clip(STRIPS.upper, lower, upper))
        return self.sums @ ratio(spans, spans.sum(axis=1, keepdims=True), 0)


def latitude_months(totals: Totals) -> Iterator[pd.DataFrame]:
    """Means over the run's years. An annual model has no rows."""
    years = np.bincount(totals.job.timeline.months % 12, minlength=12)
    for scenario, (grams, km2) in zip(totals.job.scenarios, totals.by_latitude, strict=True):
        strip, month = np.nonzero(km2.T > 1e-3)
        yield pd.DataFrame(
            {
                "scenario": scenario.name,
                "south": STRIPS.lower[strip],
                "north": STRIPS.upper[strip],
                "month": month + 1,
                "total_pgc": grams[month, strip] * PG_PER_G_KM2_M2 / years[month],
                "mean_gc_m2": grams[month, strip] / km2[month, strip],
                "area_km2": km2[month, strip] / years[month],
            }
        )
