"""What a finished run prints."""

import math

import pandas as pd

from globalflux.cli.terminal import print_table, say
from globalflux.core.text import figure, signed, signed_percent, with_interval
from globalflux.store.differences import mean_differences, yearly_differences
from globalflux.store.result import Result

_MOST_COLUMNS = 6
_MOST_ZONES = 15  # of each zoning


def print_results(result: Result) -> None:
    _print_totals(result)
    if not (yearly := yearly_differences(result)).empty:
        means = mean_differences(yearly)
        _print_pairs(means[means.zoning == "global"], yearly.year.dropna())
        _print_zones(means[means.zoning != "global"])


def _print_totals(result: Result) -> None:
    whole_years = not result.annual.empty
    table = result.annual if whole_years else result.monthly
    table = table[table.zoning == "global"]
    years, per = table.year.dropna(), "yr" if whole_years else "month"
    when = (
        "" if years.empty else f", {years.min()}" if years.nunique() == 1 else f", mean of {years.min()}-{years.max()}"
    )
    say(f"{result.manifest['recipe']['title']}{when}\n")
    means = table.groupby("scenario", sort=False).mean(numeric_only=True)
    print_table(
        ["scenario", f"Pg C/{per}", f"g C/m2/{per}", "land km2", "no data km2"],
        ([str(name), with_interval(row), figure(row.mean_gc_m2), f"{row.area_km2:,.0f}", f"{row.missing_km2:,.0f}"]
         for name, row in means.iterrows()),
    )  # fmt: skip


def _print_pairs(whole: pd.DataFrame, years: pd.Series) -> None:
    say("\nEach scenario minus the one that it is set against\n")
    columns = {"scenario": whole.scenario, "against": whole.against}
    columns |= {"Pg C/yr": whole.difference_pgc.map(signed), "share": whole.share.map(signed_percent)}
    if years.nunique() > 1:
        columns[f"Pg C in {years.max()}"] = whole.last_pgc.map(signed)
    print_table(list(columns), map(list, zip(*columns.values(), strict=True)), 2)


def _print_zones(means: pd.DataFrame) -> None:
    scenarios, rows = list(means.scenario.unique()), []
    for _, zoning in means.groupby("zoning", sort=False):
        table = zoning.pivot_table("difference_pgc", "zone", "scenario", sort=False).reindex(
            columns=scenarios[:_MOST_COLUMNS]
        )
        if len(table) > _MOST_ZONES:
            table = table.loc[table.abs().max(axis=1).nlargest(_MOST_ZONES).index]
        rows += [[str(zone), *texts] for zone, texts in table.apply(_aligned).iterrows()]
    cut = len(scenarios) > _MOST_COLUMNS or len(rows) < len(means.drop_duplicates(["zoning", "zone"]))
    say(f"\nThe same by zone, in Pg C/yr{' (in part; differences.csv has all)' if cut else ''}\n")
    print_table(["zone", *scenarios[:_MOST_COLUMNS]], rows)


def _aligned(differences: pd.Series) -> pd.Series:
    """All to the same decimal place, which gives the largest three digits."""
    largest = differences.abs().max()
    places = max(0, 2 - math.floor(math.log10(largest))) if largest > 1e-12 else 0
    return differences.round(places).map(lambda value: f"{value:+.{places}f}" if abs(value) > 0 else signed(value))
