"""A table's rows sorted into groups, management zones and chambers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.arrays import Array
from globalflux.errors import InputError, listing
from globalflux.read.table.records import ALL, Records
from globalflux.site.series import Series, to_days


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
    groups, notes = records.groups(), records.notes
    records.require("time")
    members, days = records.members(groups), to_days(records.times)
    records.require("flux")
    flux, zones, names = records.values("flux"), records.labels("zone"), records.labels("chamber")
    if records.has("zone") and not records.has("zone_share"):
        notes.warn(f"{records.name} has zones but no zone_share, so all chambers weigh the same.")
    sites = records.labels("site") if len(records.candidates("site")) == 1 else names
    chambers, repeats, lone = [], 0, []
    for group, rows in members.items():
        several_sites = sites is not names and len(set(sites.codes[rows])) > 1
        if several_sites:
            notes.warn(f"{records.name}: its sites are averaged like chambers. To keep them apart, add --by site.")
        keys = [zones.codes[rows], sites.codes[rows] * several_sites, names.codes[rows]]
        for places in pd.Series(rows).groupby(keys).indices.values():
            own = rows[places]
            name = f"{sites[own[0]]} " * several_sites + names[own[0]]
            chamber = Chamber(group, zones[own[0]], name, _share(records, own), own, Series.of(days[own], flux[own]))
            if len(chamber.flux) > 1:
                chambers.append(chamber)
                repeats += int(np.count_nonzero(~np.isnan(flux[own]))) - len(chamber.flux)
            elif len(chamber.flux):
                lone.append(chamber.title)
                records.drop(np.isin(np.arange(len(flux)), own), "the chamber has only one time")
    if lone:
        notes.warn(f"Chambers with one reading cannot be integrated: {listing(lone, 6)}.")
    if repeats:
        notes.assume(f"{repeats:,} readings repeat a chamber's time, and are averaged with it.")
    records.account()
    _check_shares(records, chambers)
    return chambers, members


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
