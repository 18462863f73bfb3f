"""Each chamber's readings as a series that can be integrated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.errors import listing
from globalflux.field.design import Design
from globalflux.field.series import BRIEF_VISIT, Months, Series
from globalflux.table.records import ALL, Records


@dataclass(frozen=True, eq=False)
class Chamber:
    group: str
    plot: str
    zone: str
    name: str
    zone_share: float
    rows: Array  # of the table, also those without a flux
    readings: Series  # g C m-2 a day, with only brief visits averaged, since a model can follow a longer one's hours
    flux: Series  # with every visit as its mean
    measured: bool = True  # in a table of drivers alone, the two series only mark its times

    @property
    def title(self) -> str:
        name = f"chamber {self.name}" if self.name[:1].isdigit() and " " not in self.name else self.name
        return " ".join(part for part in (self.group, self.zone, name) if part != ALL) or "the record"


def find_chambers(design: Design, measured: bool = True) -> tuple[list[Chamber], dict[str, Array]]:
    """The chambers, and all rows of each group that have a time."""
    records = design.records
    flux = records.values("flux") if measured else np.zeros(len(records.kept))
    _require_time_and_chamber(records, flux)
    members = design.members()
    records.require(*["flux"] * measured)
    shares, form = design.zone_shares(), Months if _are_months(design) else Series
    plots = {number: design.plot_name(rows) for number, rows in _parts(np.flatnonzero(records.kept), design.plots)}
    chambers, lone, unused = [], [], np.zeros(len(flux), bool)
    for group, kept in design.members().items():
        for _, rows in _parts(members[group], _pooled_if_one_round(design, group, kept)):
            if not len(own := rows[records.kept[rows]]):
                continue
            series, first = form.of(design.days[own], flux[own]), own[0]
            about = group, plots[design.plots[first]], design.zones[first], design.chamber_name(own), shares[first]
            chamber = Chamber(*about, rows, series.by_visit(BRIEF_VISIT), series.by_visit(), measured)
            if chamber.flux.last > chamber.flux.first:
                chambers.append(chamber)
            else:
                lone.append(chamber.title)
                unused[own] = True
    records.drop(unused, "the chamber has only one time")
    if lone:
        records.notes.warn(f"Chambers with one reading cannot be integrated: {listing(lone, 6)}.")
        design.zone_shares()  # a zone may have lost all its chambers
    _note_design(design, chambers)
    records.account()
    return chambers, members


def _parts(rows: Array, numbers: Array) -> list[tuple[int, Array]]:
    return [(number, rows[own]) for number, own in sorted(pd.Series(rows).groupby(numbers[rows]).indices.items())]


def _pooled_if_one_round(design: Design, group: str, rows: Array) -> Array:
    """The rows' chambers; or their zones, where a single round of the collars leaves nothing else to integrate."""
    counts = np.unique(design.chambers[rows], return_counts=True)[1]
    if len(counts) == 1 or np.median(counts) > 1 or not 0 < np.ptp(design.days[rows]) < 0.5:
        return design.chambers
    design.records.notes.warn(
        f"The chambers of {group} were read in one round, so they are taken as one record. Its total covers those "
        "hours alone."
    )
    return design.zones.codes


def _are_months(design: Design) -> bool:
    """Whether each row stands for its whole month: it has no day, or is a month's total under a nominal date."""
    records = design.records
    if not records.has("time"):
        monthly = True
    elif monthly := design.has_flux and records.measure("flux").per == "month":
        times = pd.DatetimeIndex(records.times[records.kept])
        dates = pd.Series(times).groupby([design.chambers[records.kept], times.year, times.month]).nunique()
        monthly = np.ptp(times.day) <= 3 and dates.max() == 1
    if monthly:
        records.notes.assume(f"{records.name}: each row stands for the whole of its month.")
    return bool(monthly)


def _require_time_and_chamber(records: Records, flux: Array) -> None:
    names = [records.labels("chamber")] if records.has("chamber") else records.label_columns("plot")
    measured = records.kept & ~np.isnan(flux)
    blanks = [np.asarray(each == "") for each in names if len(each.categories) > 1]
    unnamed = measured & (np.all(blanks, axis=0) if blanks else False)
    if (blank := unnamed | (measured & np.isnat(records.times))).any():
        records.notes.warn(
            f"{records.name}: the readings on lines {listing(records.sheet.lines[blank], 5)} have no time or no "
            "chamber, and are left out. If a cell stands for those below it, fill it down."
        )
    records.require("time")
    records.drop(unnamed, "the chamber is empty")


def _note_design(design: Design, chambers: list[Chamber]) -> None:
    records, notes = design.records, design.records.notes
    if records.has("zone") and not records.has("zone_share"):
        notes.warn(f"{records.name} has zones but no zone_share, so all chambers weigh the same.")
    if design.site_labels:
        notes.warn(f"{records.name}: its sites are averaged like plots. To keep them apart, add --by site.")
    if design.plot_labels:
        notes.assume(
            f"Chambers are averaged within each {' and '.join(design.plot_labels)}, and those are the replicates. "
            "To choose another column, add --column plot=HEADER."
        )
    if followed := [each.title for each in chambers if " then " in each.name]:
        notes.assume(f"A chamber that starts as another stops is taken to carry on its record: {listing(followed, 6)}.")
    used = int(records.kept.sum())
    if repeats := used - sum(len(each.flux) for each in chambers):
        (notes.warn if repeats > max(1, used / 10) else notes.assume)(
            f"{repeats:,} readings repeat a chamber's time or visit, and are averaged with it. If they are of other "
            "chambers, add --column chamber=HEADER or --by HEADER."
        )
