"""What a finished run prints."""

import math
import textwrap

import pandas as pd

from globalflux.cli.terminal import print_table, say
from globalflux.core.text import figure, signed, signed_percent, with_interval
from globalflux.store.change import level_caveat, period_labels
from globalflux.store.differences import mean_differences, yearly_differences
from globalflux.store.result import Result

_MOST_COLUMNS = 6
_MOST_ZONES = 15  # of each zoning


def print_results(result: Result) -> None:
    _print_totals(result)
    if not (yearly := yearly_differences(result)).empty:
        means = mean_differences(yearly)
        _print_pairs(whole := means[means.zoning == "global"], yearly.year.dropna())
        pairs = list(zip(whole.scenario, whole.against, strict=True))
        if caveat := level_caveat(result, pairs):
            say(f"\n{textwrap.fill(caveat, 100)}")
        if any(each.get("convert") for each in result.manifest["recipe"]["scenarios"].values()):
            say("\nThese are differences between steady states. The pulse of CO2 after a conversion is not in them.")
        if effects := [name for name, against in pairs if not level_caveat(result, [(name, against)])]:
            _print_zones(means[(means.zoning != "global") & means.scenario.isin(effects)])
    if labels := period_labels(result):
        _print_periods(result.table("periods").query("zoning == 'global'"), labels)
    if "drivers.csv" in result.manifest["files"]:
        _print_drivers(result.table("drivers").query("zoning == 'global'"))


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
    columns |= {"Pg C/yr": whole.difference_pgc.map(signed), "change": whole.share.map(signed_percent)}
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


def _print_periods(whole: pd.DataFrame, labels: dict[str, str]) -> None:
    say("\nEach period's mean, and its change from the first\n")
    first, rows = next(iter(labels)), []
    for row in whole.itertuples():
        change = ["", ""] if row.period == first else [signed(row.change_pgc), signed_percent(row.change_percent / 100)]
        rows.append([row.scenario, labels[row.period], figure(row.total_pgc), *change])
    print_table(["scenario", "period", "Pg C/yr", "change", "percent"], rows, 2)


def _print_drivers(whole: pd.DataFrame) -> None:
    say("\nEach driver's part in the trend, and its share of the year-to-year variance\n")
    print_table(
        ["scenario", "driver", "Pg C/yr per year", "variance"],
        ([row.scenario, row.driver, signed(row.trend_pgc_per_year), signed_percent(row.variance_percent / 100)]
         for row in whole.itertuples()),
        2,
    )  # fmt: skip


def _aligned(differences: pd.Series) -> pd.Series:
    """All to the same decimal place, which gives the largest three digits."""
    largest = differences.abs().max()
    places = max(0, 2 - math.floor(math.log10(largest))) if largest > 1e-12 else 0
    return differences.round(places).map(lambda value: f"{value:+.{places}f}" if abs(value) > 0 else signed(value))
