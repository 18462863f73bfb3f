"""Means that follow a study's design: over visits, then chambers, then plots, then zones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.field.design import Design
from globalflux.field.fit.rows import Rows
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


def weighted_by_zone(rows: Rows, design: Design) -> Rows:
    """Where zones have shares, each chamber's kept rows together weigh what it does in a budget."""
    records = design.records
    if not records.has("zone_share"):
        return rows
    places = {
        "group": design.groups.codes,
        "chamber": design.chambers,
        "plot": design.plots,
        "zone": design.zones.codes,
    }
    kept = pd.DataFrame(places | {"zone_share": design.zone_shares()})[records.kept]
    chambers, readings = kept.groupby("chamber").first(), kept.groupby("chamber").group.transform("size")
    # A group's weights add up to its rows, which keeps the degrees of freedom.
    weights = (
        kept.chamber.map(area_weights(chambers, ["group"])) / readings * kept.groupby("group").zone.transform("size")
    )
    records.notes.assume("Each zone's rows weigh as much as its zone_share in the fit.")
    weights, readings = (each.reindex(range(len(rows)), fill_value=1).to_numpy(float) for each in (weights, readings))
    records.drop(weights == 0, "the zone's share is 0")
    return replace(rows, weights=rows.weights * weights, marks=rows.marks | {"readings": readings})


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
