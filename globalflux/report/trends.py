"""Where the flux has changed: trends by zone and by cell, and the change between periods."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from globalflux.core.stats import SIGNIFICANT
from globalflux.core.text import figure, signed, signed_percent
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.recipe.schema import BELT_ZONING, GLOBAL_ZONING
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, new_figure
from globalflux.report.findings import period_finding, trend_finding
from globalflux.report.maps import Atlas
from globalflux.report.page import Picture, Section, Table
from globalflux.store.change import period_labels
from globalflux.store.palette import difference_palette
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import period_map, trend_maps

MOST_MAPS = 5
MOST_PANELS = 12
MOST_ZONES = 25
MOST_PERIODS = 8
TG_PER_PG = 1000


def zonings_of(result: StagedRun) -> list[str]:
    return [*result.manifest["recipe"]["zones"], BELT_ZONING]


def largest_zones(table: pd.DataFrame, zoning: str, size: str, most: int) -> pd.DataFrame:
    """A zoning's rows by zone, in their own order, without the zones that emit nothing or least."""
    rows = table[(table.zoning == zoning) & (table[size] > 0)].set_index("zone")
    return rows[rows.index.isin(rows[size].nlargest(most).index)]


def trends_section(result: StagedRun, shown: list[str], gallery: Gallery) -> list[Section]:
    if not result.has("zone_trends.csv"):
        return []
    trends = result.table("zone_trends")
    whole, main = trends[trends.zoning == GLOBAL_ZONING], trends[trends.scenario == shown[0]]
    section = Section("Trends", [_trend_maps(result, shown[:MOST_MAPS], gallery)])
    for _, row in whole[whole.scenario == shown[0]].iterrows():
        slope = _with_error(TG_PER_PG * row.trend_pgc_per_year, TG_PER_PG * row.trend_pgc_per_year_se_ar1)
        section.findings.append(trend_finding(row, slope))
    series, tables = [], []
    section.parts += [
        _trend_table("The whole domain's trend", "Scenario", whole.set_index("scenario")),
        "The first standard error and p-value take the years to be independent. Those marked AR(1) allow for the "
        "residuals' lag-1 autocorrelation r, by counting n (1 − r) / (1 + r) of the n years. Quote these.",
    ]
    for zoning in zonings_of(result):
        if (drawn := largest_zones(main[main.zone != UNCLASSIFIED], zoning, "mean_pgc", MOST_PANELS)).empty:
            continue
        listed = largest_zones(main, zoning, "mean_pgc", MOST_ZONES)
        cut = f" (the {MOST_ZONES} largest; zone_trends.csv has all)" * (len(listed) == MOST_ZONES)
        caption = (
            f"Annual totals by {zoning}, {shown[0]}, each on its own scale, with the least-squares line and its slope "
            f"± the AR(1) standard error. The line is solid where p < {SIGNIFICANT}. At most {MOST_PANELS} zones, the "
            "largest, are drawn."
        )
        panels = _series(result.annual[(result.annual.scenario == shown[0]) & (result.annual.zoning == zoning)], drawn)
        series.append(gallery.add(panels, f"series_{zoning}", caption, wide=True, choice=f"By {zoning}"))
        tables.append(_trend_table(f"Trends by {zoning}, {shown[0]}{cut}", "Zone", listed))
    section.parts += [series, *tables]
    return [section]


def _trend_maps(result: StagedRun, scenarios: list[str], gallery: Gallery) -> list[Picture]:
    summary, years, pictures = result.summary(), result.timeline.whole_years, []
    names = {name: trend_maps(name)[::2] for name in scenarios if trend_maps(name)[0] in summary.maps}
    if not names:
        return []
    atlas = Atlas(summary, [each for pair in names.values() for each in pair])
    palette = difference_palette(np.array([atlas.maps[slope] for slope, _ in names.values()]))
    for name, (slope, significant) in names.items():
        title, doubtful = f"Trend of {label(name)}, {years[0]} to {years[-1]}", atlas.maps[significant] < 0.5
        hatched = (doubtful, f"p ≥ {SIGNIFICANT}")
        drawn, _ = atlas.draw(atlas.maps[slope], title, "Trend (g C m⁻² yr⁻²)", palette, hatched)
        caption = (
            f"The least-squares trend of the annual flux, {name}, hatched where it is not significant. The test takes "
            f"the years to be independent, and chance alone passes it in {SIGNIFICANT:.0%} of the cells."
        )
        pictures.append(gallery.add(drawn, f"trend_map_{name}", caption, wide=True, choice=name))
    return pictures


def _series(annual: pd.DataFrame, zones: pd.DataFrame) -> Figure:
    columns = min(3, len(zones))
    rows = math.ceil(len(zones) / columns)
    drawn = new_figure(10, 0.8 + 2 * rows)
    for number, (zone, trend) in enumerate(zones.iterrows(), 1):
        axes, own = drawn.add_subplot(rows, columns, number), annual[annual.zone == zone]
        years = own.year.to_numpy(float)
        axes.plot(years, own.total_pgc, linewidth=1.2, label=zone)
        line = trend.mean_pgc + trend.trend_pgc_per_year * (years - years.mean())
        axes.plot(years, line, "-" if trend.p_value_ar1 < SIGNIFICANT else ":", color="C1")
        slope, error = TG_PER_PG * trend.trend_pgc_per_year, TG_PER_PG * trend.trend_pgc_per_year_se_ar1
        axes.set_title(f"{label(str(zone))}\n{_with_error(slope, error)} Tg C yr⁻²", size=11)
        axes.locator_params(axis="x", integer=True, nbins=4, steps=[1, 2, 5, 10])
        axes.tick_params(labelsize=10)
    drawn.supxlabel("Year", size=12)
    drawn.supylabel("Soil respiration (Pg C yr⁻¹)", size=12)
    return drawn


def _with_error(value: float, error: float) -> str:
    """
    >>> _with_error(23.86, 13.6), _with_error(-0.1834, 0.029), _with_error(1.234, math.nan)
    ('+24 ± 14', '-0.183 ± 0.029', '+1.23')
    """
    if not error > 0:
        return signed(value)
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:+,.{places}f} ± {error:,.{places}f}"


def _trend_table(caption: str, heading: str, trends: pd.DataFrame) -> Table:
    rows = [
        [
            str(name).replace("_", " "),
            "+" * bool(row.trend_pgc_per_year > 0) + figure(TG_PER_PG * row.trend_pgc_per_year, 3),
            figure(TG_PER_PG * row.trend_pgc_per_year_se, 2),
            _p_value(row.p_value),
            f"{row.lag1_autocorrelation:.2f}",
            figure(TG_PER_PG * row.trend_pgc_per_year_se_ar1, 2),
            _p_value(row.p_value_ar1),
        ]
        for name, row in trends.iterrows()
    ]
    return Table(
        caption, [heading, "Tg C/yr per year", "±", "p", "r", "±, AR(1)", "p, AR(1)"], rows, minor=heading == "Zone"
    )


def _p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else figure(value, 2)


def periods_section(result: StagedRun, shown: list[str], gallery: Gallery) -> list[Section]:
    if not (labels := period_labels(result)):
        return []
    table, listed = result.table("periods"), dict(list(labels.items())[:MOST_PERIODS])
    whole, main = table[table.zoning == GLOBAL_ZONING], table[table.scenario == shown[0]]
    section = Section("Periods", [_period_table("Mean Pg C per year, and its change", "scenario", whole, listed)])
    first, *later = labels
    for _, row in whole[(whole.scenario == shown[0]) & whole.period.isin(later[-1:])].iterrows():
        section.findings.append(period_finding(row, labels[first], labels[row.period]))
    section.parts.append(_period_maps(result, whole[whole.scenario.isin(shown)], labels, gallery))
    for zoning in zonings_of(result):
        zones = largest_zones(main[main.period == first], zoning, "total_pgc", MOST_ZONES).index
        rows = main[(main.zoning == zoning) & main.zone.isin(zones)]
        cut = f" (the {MOST_ZONES} largest; periods.csv has all)" * (len(zones) == MOST_ZONES)
        section.parts.append(_period_table(f"By {zoning}, {shown[0]}{cut}", "zone", rows, listed))
    if len(listed) < len(labels):
        section.parts.append(f"The tables show {len(listed)} of the {len(labels)} periods; periods.csv has all.")
    return [section]


def _period_table(caption: str, key: str, table: pd.DataFrame, labels: dict[str, str]) -> Table:
    first, *later = labels
    headings, rows = [key.capitalize(), labels[first]], []
    headings += [heading for period in later for heading in (labels[period], f"Change to {period}")]
    for name, own in table.groupby(key, sort=False):
        periods = own.set_index("period")
        rows.append([str(name).replace("_", " "), figure(periods.total_pgc[first])])
        for row in periods.loc[later].itertuples():
            rows[-1] += [
                figure(row.total_pgc),
                f"{signed(row.change_pgc)} ({signed_percent(row.change_percent / 100)})",
            ]
    return Table(caption, headings, rows, minor=key == "zone")


def _period_maps(result: StagedRun, whole: pd.DataFrame, labels: dict[str, str], gallery: Gallery) -> list[Picture]:
    """Of the main scenario first, and of its last period first."""
    first, changes = next(iter(labels)), whole.set_index(["scenario", "period"]).change_pgc
    scenarios = sorted(whole.scenario.unique(), key=lambda name: name != result.main_scenario)
    pairs = [(name, period) for name in scenarios for period in list(labels)[:0:-1]][:MOST_MAPS]
    if not pairs:
        return []
    sources = {(name, period): [period_map(name, each) for each in (period, first)] for name, period in pairs}
    atlas = Atlas(result.summary(), list({each for both in sources.values() for each in both}))
    maps = {pair: atlas.maps[late] - atlas.maps[early] for pair, (late, early) in sources.items()}
    palette, pictures = difference_palette(np.array(list(maps.values()))), list[Picture]()
    for (name, period), change in maps.items():
        title = f"{label(name, 20)}, {label(period, 14)} minus {label(first, 14)}"
        title += f": {signed(changes[name, period])} Pg C yr⁻¹"
        drawn, _ = atlas.draw(change, title, f"Change ({ANNUAL_FLUX})", palette)
        caption = f"The mean annual flux of {labels[period]} minus that of {labels[first]}, {name}."
        stem = f"change_{len(pictures) + 1}_{name}"
        pictures.append(gallery.add(drawn, stem, caption, wide=True, choice=f"{name}, {period}"))
    return pictures
