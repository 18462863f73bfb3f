"""Each zone's periods, trend and drivers, from its annual totals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.stats import fit_trends, residual_autocorrelation
from globalflux.engine.totals import PG_PER_G_KM2_M2, Totals


def _annual_pgc(totals: Totals) -> dict[str, Array]:
    """By scenario, as (years, zones)."""
    return {name: grams * PG_PER_G_KM2_M2 for name, (grams, _, _) in totals.annual_sums()}


def periods(totals: Totals) -> Iterator[pd.DataFrame]:
    named, whole_years = totals.job.change.periods, totals.job.timeline.whole_years
    for scenario, pgc in _annual_pgc(totals).items():
        means = np.array([pgc[np.isin(whole_years, years)].mean(axis=0) for years in named.values()])
        change = means - means[0]
        values = {"total_pgc": means, "change_pgc": change, "change_percent": 100 * ratio(change, means[0])}
        yield totals.by_zone({"scenario": scenario}, {"period": np.array(list(named), object)}, values)


def zone_trends(totals: Totals) -> Iterator[pd.DataFrame]:
    """Years that resemble their neighbours are worth n (1 - r) / (1 + r) independent ones, and never more than n."""
    for scenario, pgc in _annual_pgc(totals).items():
        trends = fit_trends(pgc)
        lag1 = residual_autocorrelation(pgc, trends.slope)
        effective = len(pgc) * (1 - lag1.clip(0)) / (1 + lag1.clip(0))
        values = {
            "mean_pgc": pgc.mean(axis=0),
            "trend_pgc_per_year": trends.slope,
            "trend_pgc_per_year_se": trends.error(),
            "p_value": trends.p_value(),
            "lag1_autocorrelation": lag1,
            "effective_years": effective,
            "trend_pgc_per_year_se_ar1": trends.error(effective),
            "p_value_ar1": trends.p_value(effective),
        }
        rows = {name: each[None] for name, each in values.items()}
        yield totals.by_zone({"scenario": scenario}, {"years": np.array([len(pgc)])}, rows)


def drivers(totals: Totals) -> Iterator[pd.DataFrame]:
    """A part's share of the variance is its covariance with the whole, so that the shares add up to 100%."""
    pgc = _annual_pgc(totals)
    for split in totals.job.change.splits:
        trends = split.trends(np.stack([pgc[name] for name in split.scenarios], axis=1))
        whole, parts = trends.slope[0], trends.slope[1:]
        values = {
            "trend_pgc_per_year": parts,
            "trend_percent": 100 * ratio(parts * np.sign(whole), np.abs(whole)),
            "detrended_sd_pgc": np.sqrt(trends.scatter[1:] / (trends.steps - 2)),
            "variance_percent": 100 * ratio(trends.shared_scatter[1:], trends.scatter[0]),
        }
        names = {"driver": list(split.parts), "computed_as": list(map(split.formula, split.parts))}
        steps = {column: np.array(each, object) for column, each in names.items()}
        yield totals.by_zone({"scenario": split.scenarios[0]}, steps, values)
