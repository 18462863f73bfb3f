"""The precipitation of the month before, from a table's own rows."""

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.table.records import Records


def can_give_month_before(records: Records) -> bool:
    dated = records.has("month") or records.has("time")
    return dated and records.has("precipitation") and not records.has("previous_precipitation")


def supply_month_before(records: Records, otherwise: Array | None = None) -> None:
    """From the same site's rows, used or not. Without years, December comes before January."""
    has_years, rain = records.has("year") or records.has("time"), records.values("precipitation")
    month = records.values("month") - 1 + (12 * np.floor(records.values("year")) if has_years else 0)
    where = [records.values(name) for name in ("latitude", "longitude") if records.has(name)]
    where += [labels.codes for labels in records.label_columns("site")]
    if not where and records.choices.by:
        where = [records.labels_of(records.choices.by).codes]
    site = pd.Series(rain).groupby([np.zeros(len(rain)), *where], dropna=False).ngroup().to_numpy()
    months = pd.Series(rain).groupby([site, month]).agg(["mean", "min", "max"])
    before = months.reindex(pd.MultiIndex.from_arrays([site, month - 1 if has_years else (month - 1) % 12]))
    # Rows that disagree are of several places or years, or of single days, and their mean is nobody's rain.
    unclear = (before["max"] - before["min"] > 0.5).to_numpy()
    values = np.where(unclear, np.nan, before["mean"])
    if count := np.count_nonzero(unclear & records.kept):
        records.notes.warn(
            f"{records.name}: for {count:,} rows, the site's month before has several values of precipitation, so none "
            "is taken. Name the columns of site and year, or add one of previous_precipitation."
        )
    lacking = np.count_nonzero(np.isnan(values) & records.kept)
    records.notes.assume(
        "previous_precipitation is that of the same site's month before"
        + ", with December before January" * (not has_years)
        + f". {lacking:,} rows have none{', and take that of the climate' * (otherwise is not None)}." * bool(lacking)
        + "." * (not lacking)
    )
    filled = values if otherwise is None else np.where(np.isnan(values), otherwise, values)
    records.supply("previous_precipitation", filled, "(the month before)")
