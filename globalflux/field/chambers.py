"""A table's rows sorted into groups, management zones and chambers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.field.series import Series, to_days
from globalflux.table.records import ALL, Records


@dataclass(frozen=True)
class Chamber:
    group: str
    zone: str
    name: str
    zone_share: float
    rows: Array  # of the table, also those without a flux
    flux: Series  # g C m-2 a day

    @property
    def title(self) -> str:
        name = f"chamber {self.name}" if self.name.isdigit() else self.name
        return " ".join(part for part in (self.group, self.zone, name) if part != ALL) or "the record"


def find_chambers(records: Records) -> tuple[list[Chamber], dict[str, Array]]:
    """The chambers, and all rows of each group that have a time."""
    groups, names, notes = records.groups(), records.labels("chamber"), records.notes
    sites, plots = records.label_columns("site"), records.label_columns("plot")
    _require_time_and_chamber(records, [names] if records.has("chamber") else plots)
    members, days = records.members(groups), to_days(records.times)
    records.require("flux")
    flux, zones = records.values("flux"), records.labels("zone")
    if records.has("zone") and not records.has("zone_share"):
        notes.warn(f"{records.name} has zones but no zone_share, so all chambers weigh the same.")
    chambers, lone = [], []
    for group, measured in records.members(groups).items():
        rows, parts = members[group], [each for each in sites if np.ptp(each.codes[measured])]
        if parts:
            notes.warn(f"{records.name}: its sites are averaged like chambers. To keep them apart, add --by site.")
        if records.has("chamber"):
            for plot in plots:  # chambers are often numbered anew in each
                if _tells_apart(plot, [zones, *parts, names], measured, days):
                    parts.append(plot)
            parts.append(names)
        else:
            parts = (parts + [each for each in plots if np.ptp(each.codes[measured])]) or [names]
        for places in pd.Series(rows).groupby([each.codes[rows] for each in (zones, *parts)]).indices.values():
            own = rows[places]
            if not len(readings := Series.of(days[own], flux[own]).by_visit()):
                continue
            name = " ".join(each[own[0]] for each in parts).strip()
            chamber = Chamber(group, zones[own[0]], name, _share(records, own), own, readings)
            if len(readings) > 1:
                chambers.append(chamber)
            else:
                lone.append(chamber.title)
                records.drop(np.isin(np.arange(len(flux)), own), "the chamber has only one time")
    if lone:
        notes.warn(f"Chambers with one reading cannot be integrated: {listing(lone, 6)}.")
    readings_used = int(records.kept.sum())
    if repeats := readings_used - sum(len(each.flux) for each in chambers):
        (notes.warn if repeats > max(1, readings_used / 10) else notes.assume)(
            f"{repeats:,} readings repeat a chamber's time or visit, and are averaged with it. If they are of other "
            "chambers, add --column chamber=HEADER or --by HEADER."
        )
    records.account()
    _check_shares(records, chambers)
    return chambers, members


def _tells_apart(plots: pd.Categorical, others: list[pd.Categorical], rows: Array, days: Array) -> bool:
    """Whether one name stands for chambers that ran side by side in several plots, and not for one relabelled."""
    keys = [each.codes[rows] for each in (*others, plots)]
    spans = pd.Series(days[rows]).groupby(keys).agg(["min", "max"]).sort_values("min")
    same_name = spans.groupby(level=list(range(len(others))))
    return bool((spans["min"] <= same_name["max"].shift()).any())


def _require_time_and_chamber(records: Records, names: list[pd.Categorical]) -> None:
    measured = records.kept & ~np.isnan(records.values("flux"))
    blanks = [np.asarray(each == "") for each in names if len(each.categories) > 1]
    unnamed = measured & (np.all(blanks, axis=0) if blanks else False)
    if (blank := unnamed | (measured & np.isnat(records.times))).any():
        records.notes.warn(
            f"{records.name}: the readings on lines {listing(records.sheet.lines[blank], 5)} have no time or no "
            "chamber, and are left out. If a cell stands for those below it, fill it down."
        )
    records.require("time")
    records.drop(unnamed, "the chamber is empty")


def _share(records: Records, rows: Array) -> float:
    if not records.has("zone_share"):
        return np.nan
    shares = records.values("zone_share")[rows]
    shares = np.unique(shares[~np.isnan(shares)])
    if len(shares) != 1:
        raise InputError(
            f"{records.name}, line {records.sheet.lines[rows[0]]}: this chamber has {len(shares)} values of "
            "zone_share.\n"
            "Give each zone one share of the area."
        )
    return float(shares[0])


def _check_shares(records: Records, chambers: list[Chamber]) -> None:
    if not records.has("zone_share"):
        return
    records.match("zone")
    for group in dict.fromkeys(each.group for each in chambers):
        shares = {(each.zone, each.zone_share) for each in chambers if each.group == group}
        if len(dict(shares)) < len(shares) or abs(sum(dict(shares).values()) - 1) > 0.02:
            raise InputError(
                f"{records.name}: the zones of {group} have the shares "
                f"{listing(f'{z} {s:g}' for z, s in sorted(shares))}.\n"
                "Give each zone one share, and readings, so that the shares add up to 1."
            )
