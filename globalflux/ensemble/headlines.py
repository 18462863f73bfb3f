"""An ensemble's main figures, as the terminal and the report show them."""

from collections.abc import Callable, Mapping

import pandas as pd

from globalflux.core.text import figure, signed, signed_percent
from globalflux.store.result import Result

SPREAD_HEADINGS = ["standard deviation", "lowest", "highest"]
CHANGE_HEADINGS = ["share", *SPREAD_HEADINGS, "agree on the sign"]


def whole_domain(members: Mapping[str, Result], table: str) -> pd.DataFrame:
    """Every member's global rows of one of its tables."""
    tables = {name: member.table(table).query("zoning == 'global'") for name, member in members.items()}
    return pd.concat(tables, names=["member"]).reset_index("member").reset_index(drop=True)


def in_common_years(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Those of `whole_domain` in the years that every member has, and these years in words."""
    if rows.year.isna().all():
        return rows, "a climatology"
    common = rows[rows.groupby("year").member.transform("nunique") == rows.member.nunique()]
    if common.empty:
        return rows, "each member's own years"
    first, last = common.year.min(), common.year.max()
    return common, str(first) if first == last else f"{first} to {last}"


def mean_rows(rows: pd.DataFrame, keys: list[str], column: str, text: Callable[[float], str]) -> list[list[str]]:
    """For each of the `keys`, the mean and spread of the members' means over the rows."""
    means = rows.groupby([*keys, "member"], sort=False)[column].mean()
    spread = means.groupby(keys, sort=False).agg(["mean", "std", "min", "max"]).reset_index()
    return [
        [*names, text(mean), figure(sd, 2), text(lowest), text(highest)]
        for *names, mean, sd, lowest, highest in spread.itertuples(index=False)
    ]


def change_rows(periods: pd.DataFrame, keys: list[str]) -> list[list[str]]:
    """Rows of the ensemble's periods.csv: the `keys`, the mean change, and then CHANGE_HEADINGS."""
    return [
        [
            *(getattr(row, key) for key in keys),
            signed(row.change_pgc),
            signed_percent(row.change_percent / 100),
            figure(row.change_sd_pgc, 2),
            signed(row.change_min_pgc),
            signed(row.change_max_pgc),
            f"{row.agreement * row.members:.0f} of {row.members}",
        ]
        for row in periods.itertuples()
    ]


def period_words(result: Result, period: str) -> str:
    first, last = result.manifest["recipe"]["periods"][period]
    return str(first) if first == last else f"{first}–{last}"
