"""The sentences with which a run's report opens. Each repeats a number of one of its tables."""

import pandas as pd

from globalflux.core.stats import SIGNIFICANT
from globalflux.core.text import figure, signed, signed_percent, with_interval
from globalflux.report.page import area_unit

MOST_NAMED = 3
_UNITS = {"Pg": 1, "Tg": 1e3, "Gg": 1e6, "Mg": 1e9}


def mass_unit(pgc: float) -> tuple[str, float]:
    """The unit in which this amount is at least 1, and how many of it make a Pg."""
    return next(((unit, per_pg) for unit, per_pg in _UNITS.items() if pgc * per_pg >= 1), ("Mg", _UNITS["Mg"]))


def total_finding(whole: pd.DataFrame, main: str) -> str:
    """`whole` has the domain's row for each scenario, under its name."""
    own = whole.loc[main]
    (mass, per_pg), (area, km2) = mass_unit(own.total_pgc), area_unit(own.area_km2)
    totals = whole.filter(like="total_pgc") * per_pg
    text = (
        f"In the scenario {main}, soils release {with_interval(totals.loc[main], 3)} {mass} C a year: "
        f"{figure(own.mean_gc_m2, 3)} g C per m² on {figure(own.area_km2 / km2, 3)} {area} of land."
    )
    if (share := own.missing_km2 / (own.area_km2 + own.missing_km2)) >= 0.01:
        text += f" That leaves out {share:.0%} of the land, which has no data."
    if len(whole) > 1:
        lowest, highest = (figure(each, 3) for each in (totals.total_pgc.min(), totals.total_pgc.max()))
        text += f" Across {len(whole)} scenarios, the total ranges from {lowest} to {highest} {mass} C."
    return text


def zone_finding(zoning: str, zones: pd.DataFrame, whole: pd.Series) -> str:
    name = str(zones.total_pgc.idxmax())
    largest = zones.loc[name]
    return (
        f"By {zoning}, the largest source is {name.replace('_', ' ')}, with {largest.total_pgc / whole.total_pgc:.0%} "
        f"of the total on {largest.area_km2 / whole.area_km2:.0%} of the land."
    )


def difference_findings(pairs: pd.DataFrame) -> list[str]:
    largest = pairs.loc[pairs.difference_pgc.abs().nlargest(MOST_NAMED).index]
    named = "; ".join(
        f"{pair.scenario} minus {pair.against} is {signed(pair.difference_pgc)} ({signed_percent(pair.share)})"
        for pair in largest.itertuples()
    )
    which = "The largest differences" if len(largest) < len(pairs) else "Between scenarios"
    return [f"{which}, in Pg C a year: {named}."] if named else []


def trend_finding(trend: pd.Series, slope: str) -> str:
    """`slope` is the trend with its error, as text."""
    verdict = "significant" if trend.p_value_ar1 < SIGNIFICANT else "not significant"
    return (
        f"The annual total of {trend.scenario} changes by {slope} Tg C each year, which is {verdict} at "
        f"{SIGNIFICANT:.0%} with autocorrelation allowed for."
    )


def period_finding(period: pd.Series, first: str, last: str) -> str:
    return (
        f"From {first} to {last}, {period.scenario} changes by {signed(period.change_pgc)} Pg C a year "
        f"({signed_percent(period.change_percent / 100)})."
    )
