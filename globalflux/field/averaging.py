"""Means that follow a study's design: over visits, then chambers, then plots, then zones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.field.design import Design
from globalflux.field.series import Series


def area_weights(chambers: pd.DataFrame, within: Sequence[str]) -> pd.Series:
    """Each chamber's part in a mean: chambers weigh the same in a plot, plots in a zone, and zones by their share.

    The rows are chambers, with a `plot`, `zone` and `zone_share`. The parts add up to 1 for each of `within`.
    """
    zone = [*(chambers[key] for key in within), chambers.zone.where(chambers.zone_share.notna())]
    plots = chambers["plot"].groupby(zone, dropna=False).transform("nunique")
    neighbours = chambers["plot"].groupby([*zone, chambers["plot"]], dropna=False).transform("size")
    weights = chambers.zone_share.fillna(1) / plots / neighbours
    return weights / weights.groupby(zone[:-1], dropna=False).transform("sum")


def site_means(design: Design, values: Array, sets: Array) -> Array:
    """The mean of each numbered set of the kept rows, such as a site's month."""
    kept = design.records.kept
    places = {"chamber": design.chambers, "plot": design.plots, "zone": design.zones.codes}
    rows = pd.DataFrame(places | {"zone_share": design.zone_shares()})[kept].assign(set=sets, value=values)
    grouped = rows.groupby(["set", "chamber"], as_index=False)
    chambers, means = grouped.first(), grouped.value.mean().value.to_numpy(copy=True)
    if design.is_dated:
        days, numbers = design.days[kept], grouped.ngroup().to_numpy()
        for number, own in pd.Series(numbers).groupby(numbers).indices.items():
            if len(own) > 2 and not np.isnan(days[own]).any():
                means[number] = Series.of(days[own], values[own]).by_visit().values.mean()
    return np.bincount(chambers.set, means * area_weights(chambers, ["set"]))
