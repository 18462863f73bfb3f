"""What a fit's draws and records say about a run's totals."""

from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.months import Timeline
from globalflux.models.fit_file import Climates

PERCENTILES = (2.5, 97.5)


def sum_by_climate(climates: Climates, drivers: dict[str, Array], flux: Array, days: Array, land_km2: Array) -> Array:
    """The land (km2 x days) and the emissions in each class of climate, as (2, classes)."""
    known = ~np.isnan(flux)
    classes, land = climates.classify(drivers)[known], np.outer(days, land_km2)[known]
    return np.array([np.bincount(classes, weights, climates.counts.size) for weights in (land, land * flux[known])])


def intervals(draws: Array, span: Timeline, annual: bool) -> tuple[Array, Array]:
    """From each draw's daily sums (draws, steps, zones) to the bounds of the months and of the whole years.

    A year's bounds come from each draw's own annual total, not from adding the months' bounds.
    """
    years = [year for year in span.split(1) if year.count == 12]
    if annual:
        monthly, yearly = draws[:, :0], draws * np.array([year.days.sum() for year in years])[:, None]
    else:
        monthly = draws * span.days[:, None]
        yearly = np.zeros((len(draws), len(years), draws.shape[2]))
        for index, year in enumerate(years):
            yearly[:, index] = monthly[:, year.within(span)].sum(axis=1)
    months, whole = (
        np.percentile(each, PERCENTILES, axis=0) if each.size else np.zeros((2, *each.shape[1:]))
        for each in (monthly, yearly)
    )
    return months, whole


def describe_sampling(climates: Climates, sums: Array) -> dict[str, Any]:
    """The shares of the records, the land and the total: in hardly sampled climates, and along each driver."""
    amounts = {"records": climates.counts, "land": sums[0], "total": sums[1]}
    shares = {name: (each / max(each.sum(), 1e-300)).reshape(climates.counts.shape) for name, each in amounts.items()}
    by_driver = {}
    for axis, (driver, edges) in enumerate(climates.edges.items()):
        others = tuple(each for each in range(climates.counts.ndim) if each != axis)
        by_driver[driver] = {"edges": edges} | {
            name: each.sum(axis=others).round(5).tolist() for name, each in shares.items()
        }
    return {
        "hardly_sampled": {name: round(float(each[climates.thin].sum()), 5) for name, each in shares.items()},
        "by_driver": by_driver,
    }
