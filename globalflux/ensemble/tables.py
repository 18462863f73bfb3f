"""An ensemble's CSV files: each of the members' tables, row by row over the members that have the row."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from globalflux.ensemble.spread import Spread
from globalflux.store.result import Result
from globalflux.store.tables import write_table

_PLACE = ["scenario", "zoning", "zone"]


def write_tables(members: list[Result], folder: Path) -> None:
    write_table(folder / "ensemble.csv", _totals(members))
    if "differences.csv" in members[0].manifest["files"]:
        keys = ["scenario", "against", "zoning", "zone", "year"]
        write_table(folder / "differences.csv", _changes(members, "differences", keys, "difference"))
    if "periods.csv" in members[0].manifest["files"]:
        write_table(folder / "periods.csv", _changes(members, "periods", [*_PLACE, "period"], "change", "total_pgc"))


def _totals(members: list[Result]) -> pd.DataFrame:
    rows, (total,) = _spreads((member.table("annual") for member in members), [*_PLACE, "year"], ["total_pgc"])
    return _ordered(
        rows.assign(members=total.count, mean_pgc=total.mean, sd_pgc=total.sd, min_pgc=total.min, max_pgc=total.max)
    )


def _changes(members: list[Result], name: str, keys: list[str], kind: str, *others: str) -> pd.DataFrame:
    """The members' columns as their means, and then the spread of the change."""
    columns = [*others, f"{kind}_pgc", f"{kind}_percent"]
    rows, spreads = _spreads((member.table(name) for member in members), keys, columns)
    change = spreads[-2]
    values = {column: spread.mean for column, spread in zip(columns, spreads, strict=True)} | {"members": change.count}
    values |= {f"{kind}_{statistic}_pgc": getattr(change, statistic) for statistic in ("sd", "min", "max")}
    return _ordered(rows.assign(**values, agreement=change.agreement))


def _spreads(tables: Iterable[pd.DataFrame], keys: list[str], columns: list[str]) -> tuple[pd.DataFrame, list[Spread]]:
    """The keys of every row that some table has, and each column's spread."""
    rows, spreads = None, [Spread() for _ in columns]
    for table in tables:
        rows = table[keys] if rows is None else pd.concat([rows, table[keys]]).drop_duplicates(ignore_index=True)
        aligned = rows.merge(table, how="left", on=keys)
        for column, spread in zip(columns, spreads, strict=True):
            spread.add(aligned[column].to_numpy(float))
    return rows, spreads


def _ordered(table: pd.DataFrame) -> pd.DataFrame:
    """As a run has its rows, though a later member brought earlier years or another zone."""
    levels = [table.groupby(_PLACE[:depth], sort=False).ngroup() for depth in (3, 2, 1)]
    years = [table.year.fillna(0).to_numpy(int)] if "year" in table else []
    return table.iloc[np.lexsort([*years, *levels])]
