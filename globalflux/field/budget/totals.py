"""The totals of plots and groups, from those of their chambers."""

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.text import and_list
from globalflux.errors import listing
from globalflux.field.averaging import area_weights
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.integration import KG_CO2_PER_GC, MODEL_ONLY, TRAPEZOID
from globalflux.table.records import ALL, Records

WHOLE = 0.98  # of a period, spanned by the record
LONG_GAP_DAYS = 7
_LOST_SEASON_DAYS = 100
_ONE_SITE_DEGREES = 0.25
_KEYS = ["group", "period", "method"]
_SHARED_COLUMNS = ["total_gc_m2", "coverage", "total_kg_co2_m2", "days", "spanned", "bridged", "longest_gap_days"]


def chambers_table(chambers: pd.DataFrame) -> pd.DataFrame:
    who = ["group", "zone", "chamber", "period", "method"]
    return chambers.loc[chambers.days > 0, [*who, *_SHARED_COLUMNS, "kind", "zone_share", "plot", "completed_gc_m2"]]


def group_totals(chambers: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Means by area. The total and its days are of all chambers, and the rest of those that ran in the period."""
    whole = chambers.assign(total_gc_m2=chambers.completed_gc_m2, days=chambers.days + chambers.absent_days)
    table, ran = _means(whole, ["total_gc_m2", "days", "absent_days"]), whole[chambers.days > 0]
    grouped, periods = ran.groupby(_KEYS, sort=False), whole.groupby(_KEYS, sort=False)
    table = table.join(_means(ran, ["coverage", "bridged"])).assign(
        total_kg_co2_m2=table.total_gc_m2 * KG_CO2_PER_GC,
        spanned=table.days / periods.period_days.first(),
        longest_gap_days=grouped.longest_gap_days.max(),
        chambers=grouped.size(),
        sd_gc_m2=grouped.total_gc_m2.std(),
        kind=periods.kind.first(),
        estimated=table.absent_days / table.days,
    )
    table = table.fillna({"coverage": 0, "bridged": 1, "chambers": 0}).astype({"chambers": int})
    if chambers.zone_share.notna().any():
        zones = chambers.groupby("group").zone.nunique().reindex(table.index, level="group")
        lacking = grouped.zone.nunique().reindex(table.index, fill_value=0) < zones
        table.loc[lacking, ["total_gc_m2", "total_kg_co2_m2"]] = np.nan
        if lacking.any():
            notes.warn(
                f"A zone has no readings in {listing(table.index[lacking].unique('period'), 6)}, so there is "
                "no total there."
            )
    if (most := table.estimated[table.kind != "month"].max()) > 0:
        (notes.warn if most > 1 - WHOLE else notes.assume)(
            "Some chambers started late or stopped early. While absent, each is taken to keep its usual ratio to the "
            f"others. This estimates up to {most:.1%} of a total's chamber-days: see `estimated` in budget.csv."
        )
    return table[[*_SHARED_COLUMNS, "chambers", "sd_gc_m2", "kind", "estimated"]].reset_index()


def with_model_errors(totals: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Each model alone against the trapezoid, where both are of the same chambers and days."""
    keys = ["group", "period"]
    measured = totals[keys].merge(totals[totals.method == TRAPEZOID], how="left", on=keys).set_axis(totals.index)
    alone = totals.method.str.endswith(MODEL_ONLY) & measured.method.notna()
    alike = (totals.chambers == measured.chambers) & ((totals.days / measured.days - 1).abs() <= 1 - WHOLE)
    if len(unlike := totals[alone & ~alike & (totals.kind == "record")]):
        notes.warn(
            f"{listing(unlike.method.unique())} covers other days or chambers than the readings of "
            f"{listing(unlike.group.unique(), 6)}, so its error is given only for periods in which they agree."
        )
    error = 100 * (totals.total_gc_m2 / measured.total_gc_m2.where(measured.total_gc_m2 > 0) - 1)
    return totals.assign(error_percent=error.where(alone & alike))


def with_pulse_part(totals: pd.DataFrame, without: pd.DataFrame) -> pd.DataFrame:
    steady = totals[["group", "period"]].merge(without, how="left").total_gc_m2.to_numpy()
    return totals.assign(rain_pulse_gc_m2=(totals.total_gc_m2 - steady).where(totals.method == "palmroth" + MODEL_ONLY))


def _means(chambers: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    weighted = chambers[columns].mul(area_weights(chambers, _KEYS), axis=0)
    return weighted.groupby([chambers[key] for key in _KEYS], sort=False).sum()


def plot_totals(chambers: pd.DataFrame) -> pd.DataFrame:
    """The replicates that were measured in each period but the months.

    Plots that hold several zones are weighted over them, and get the zone `all`. Otherwise each zone is a stratum.
    """
    chambers = chambers[chambers.kind != "month"]
    chambers = chambers.assign(zone=chambers.zone.where(chambers.zone_share.notna(), ALL))
    parts = chambers.groupby([*_KEYS, "zone", "plot"], sort=False, as_index=False).agg(
        total=("completed_gc_m2", "mean"), share=("zone_share", "first"), days=("days", "max")
    )
    parts = parts.assign(share=parts.share.fillna(1))
    groups, zones = parts.groupby(_KEYS), parts.groupby([*_KEYS, "zone"]).total
    plots, neighbours, usual = groups["plot"].transform("nunique"), zones.transform("size"), zones.transform("mean")
    keys = [parts[key] for key in _KEYS]
    share = parts.share / (parts.share / neighbours).groupby(keys).transform("sum")
    site, crossed = (share * usual / neighbours).groupby(keys).transform("sum"), groups.total.transform("size") > plots
    # As departures from the site's total, so that a plot which lacks a zone is not lower for that.
    parts = parts.assign(
        base=site.where(crossed, 0),
        part=(share * (parts.total - usual) * plots / neighbours).where(crossed, parts.total),
        zone=parts.zone.mask(crossed, ALL),
        share=share.mask(crossed, 1),
    )
    table = parts.groupby(["group", "zone", "plot", "period", "method"], sort=False).agg(
        base=("base", "first"), part=("part", "sum"), zone_share=("share", "first"), days=("days", "max")
    )
    table = table[table.days > 0]
    return table.assign(total_gc_m2=table.base + table.part)[["total_gc_m2", "zone_share"]].reset_index()


def report_shortfalls(chambers: list[Chamber], budget: pd.DataFrame, notes: Notes) -> None:
    gaps = {each: each.flux.intervals.max(initial=0) for each in chambers}
    long = {each.title: gap for each, gap in gaps.items() if gap > max(LONG_GAP_DAYS, 2 * min(each.flux.step, 15))}
    if long:
        named = listing(
            (f"{title} ({days:.1f} days)" for title, days in sorted(long.items(), key=lambda item: -item[1])), 5
        )
        notes.warn(f"Long gaps, which the trapezoid bridges by a straight line: {named}.")
    said: dict[str, float] = {}  # how much of each method is bridged
    partly: dict[str, list[str]] = {}  # the methods that fall short in the same periods
    for method, own in budget.groupby("method", sort=False):
        said[method] = bridged = own[own.kind == "record"].bridged.max()
        if method.endswith(MODEL_ONLY) and bridged <= said.get(method.removesuffix(MODEL_ONLY), -1) + 0.02:
            continue  # the filled record's warnings hold for it too
        part = own[own.kind.isin(["year", "season"]) & (own.spanned < WHOLE)].drop_duplicates("period")
        if len(part):
            named = listing((f"{row.period} ({row.spanned:.0%})" for row in part.itertuples()), 8)
            partly.setdefault(named, []).append(method)
        if method != TRAPEZOID and bridged > 0.02:
            notes.warn(
                f"Up to {bridged:.0%} of the record has neither readings nor drivers for {method}, and is "
                "bridged by a straight line."
            )
    for named, methods in partly.items():
        notes.warn(f"Totals by {and_list(methods)} cover only a part of {named}, and are not scaled up.")


def annual_sums(records: Records, members: dict[str, Array], totals: pd.DataFrame) -> pd.DataFrame:
    """Whole years in the form that `compare --observations` reads, filled by the first model if there is one."""
    totals = totals[~totals.method.str.endswith(MODEL_ONLY)]  # those are no observations
    if totals.empty or not (records.has("latitude") and records.has("longitude")):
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
