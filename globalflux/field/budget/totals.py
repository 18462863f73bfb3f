"""Each chamber's totals, and their means by area."""

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.core.notes import Notes
from globalflux.core.units import GRAMS_C_PER_MOLE, GRAMS_CO2_PER_MOLE
from globalflux.errors import listing
from globalflux.field.chambers import Chamber
from globalflux.field.series import Series
from globalflux.table.records import Records

TRAPEZOID = "trapezoid"
WHOLE = 0.98  # of a period, spanned by the record
LONG_GAP_DAYS = 7
_LOST_SEASON_DAYS = 100
_ONE_SITE_DEGREES = 0.25
_KEYS = ["group", "period", "method"]


def chamber_totals(chamber: Chamber, method: str, series: Series, step: float, periods: pd.DataFrame) -> pd.DataFrame:
    """`series` is what is integrated: the readings, or the readings with their gaps filled at `step`."""
    starts, ends = periods.start.to_numpy(), periods.end.to_numpy()
    days = np.diff(np.clip([starts, ends], series.days[0], series.days[-1]), axis=0)[0]
    total, readings = series.integral(starts, ends), chamber.flux
    table = {
        "group": chamber.group,
        "zone": chamber.zone,
        "chamber": chamber.name,
        "period": periods.period,
        "method": method,
    }
    table |= {
        "total_gc_m2": total,
        "coverage": readings.covered_days(starts, ends, min(readings.step, 1)) / (ends - starts),
        "total_kg_co2_m2": total * GRAMS_CO2_PER_MOLE / GRAMS_C_PER_MOLE / 1000,
        "days": days,
        "spanned": days / (ends - starts),
        "bridged": np.clip(1 - ratio(series.covered_days(starts, ends, step), days), 0, 1).round(9),
        "longest_gap_days": readings.longest_gaps(starts, ends),
        "kind": periods.kind,
        "zone_share": chamber.zone_share,
    }
    return pd.DataFrame(table)[days > 0]


def group_totals(chambers: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Chambers are averaged within each zone, and zones by their share of the area."""
    averaged = ["total_gc_m2", "coverage", "total_kg_co2_m2", "days", "spanned", "bridged"]
    in_zone = chambers.groupby([*_KEYS, "zone"], sort=False).chamber.transform("size")
    weighted = (
        chambers[averaged].mul(weights := (chambers.zone_share / in_zone).fillna(1), axis=0).assign(weight=weights)
    )
    sums = weighted.groupby([chambers[key] for key in _KEYS], sort=False).sum()
    table, grouped = sums[averaged].div(sums.weight, axis=0), chambers.groupby(_KEYS, sort=False)
    table = table.assign(longest_gap_days=grouped.longest_gap_days.max(), chambers=grouped.size())
    table = table.assign(sd_gc_m2=grouped.total_gc_m2.std(), kind=grouped.kind.first())
    if chambers.zone_share.notna().any():
        lacking = grouped.zone.nunique() < chambers.groupby("group").zone.nunique().reindex(table.index, level="group")
        table.loc[lacking, ["total_gc_m2", "total_kg_co2_m2"]] = np.nan
        if lacking.any():
            notes.warn(
                f"A zone has no readings in {listing(table.index[lacking].unique('period'), 6)}, so there is "
                "no total there."
            )
    uneven = (grouped.days.min() < 0.9 * grouped.days.max()) & (table.kind != "month")
    if uneven.any():
        periods = listing(table.index[uneven].unique("period"), 6)
        notes.warn(
            f"Chambers span unequal parts of {periods}, so their mean total is too low there: see `days` in "
            "chambers.csv."
        )
    return table.reset_index()


def report_shortfalls(chambers: list[Chamber], budget: pd.DataFrame, notes: Notes) -> None:
    gaps = {each.title: np.diff(each.flux.days).max() for each in chambers}
    long = {
        each.title: gaps[each.title]
        for each in chambers
        if gaps[each.title] > max(LONG_GAP_DAYS, 2 * min(each.flux.step, 15))
    }
    if long:
        named = listing(
            (f"{title} ({days:.1f} days)" for title, days in sorted(long.items(), key=lambda item: -item[1])), 5
        )
        notes.warn(f"Long gaps, which the trapezoid bridges by a straight line: {named}.")
    for method, own in budget.groupby("method", sort=False):
        part = own[own.kind.isin(["year", "season"]) & (own.spanned < WHOLE)].drop_duplicates("period")
        if len(part):
            named = listing((f"{row.period} ({row.spanned:.0%})" for row in part.itertuples()), 8)
            notes.warn(f"Totals by {method} cover only a part of {named}, and are not scaled up.")
        if method != TRAPEZOID and (bridged := own[own.kind == "record"].bridged.max()) > 0.02:
            notes.warn(
                f"Up to {bridged:.0%} of the record has neither readings nor drivers for {method}, and is "
                "bridged by a straight line."
            )


def annual_sums(records: Records, members: dict[str, Array], totals: pd.DataFrame) -> pd.DataFrame:
    """Whole years in the form that `compare --observations` reads, by the first model if there is one."""
    if not (records.has("latitude") and records.has("longitude")):
        return pd.DataFrame()
    years = totals[(totals.kind == "year") & (totals.spanned >= WHOLE)].dropna(subset="total_gc_m2")
    years = years[(years.longest_gap_days <= _LOST_SEASON_DAYS) | (years.bridged * 365 <= _LOST_SEASON_DAYS)]
    years = years.sort_values("method", key=lambda method: method == TRAPEZOID, kind="stable")
    coordinates = pd.DataFrame({role: records.values(role) for role in ("latitude", "longitude")})
    places = {group: coordinates.iloc[rows] for group, rows in members.items()}
    if scattered := [group for group, own in places.items() if (own.max() - own.min()).max() > _ONE_SITE_DEGREES]:
        records.notes.warn(f"{listing(scattered)}: the rows lie far apart, so there is no annual sum. Add --by site.")
    elif years.empty:
        records.notes.warn(
            f"No year is whole and free of a bridged gap over {_LOST_SEASON_DAYS} days, so there are no annual sums "
            "to compare a run with."
        )
    years = years[~years.group.isin(scattered)].drop_duplicates(["group", "period"])
    table = {"site": years.group} | {
        role: [places[each][role].median() for each in years.group] for role in coordinates
    }
    table |= {"year": years.period, "flux (gC/m2/yr)": years.total_gc_m2}
    return pd.DataFrame(table).join(years[["method", "coverage", "longest_gap_days"]])
