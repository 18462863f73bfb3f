"""How much of the trend and of the year-to-year variance each driver gives, and where it leads."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from globalflux.core.stats import SIGNIFICANT
from globalflux.core.text import signed
from globalflux.engine.drivers import INTERACTION
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.recipe.schema import GLOBAL_ZONING
from globalflux.report.figures import Gallery, label, legend, new_figure
from globalflux.report.maps import Atlas
from globalflux.report.page import Picture, Section, Table
from globalflux.report.trends import MOST_ZONES, TG_PER_PG, largest_zones, zonings_of
from globalflux.store.change import HELD_LEVEL, MEASURES, leading_driver
from globalflux.store.palette import driver_palette
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import driver_map

MOST_SCENARIOS = 3
MOST_BARS = 15
_LEADS = {
    "trend": "The driver whose own trend is largest, whatever its sign",
    "variance": "The driver with the largest share of the year-to-year variance",
}


def drivers_sections(result: StagedRun, gallery: Gallery) -> list[Section]:
    if not result.has("drivers.csv"):
        return []
    shares, trends = result.table("drivers"), result.table("zone_trends")
    return [
        _section(result, name, shares[shares.scenario == name], trends[trends.scenario == name], gallery)
        for name in shares.scenario.unique()[:MOST_SCENARIOS]
    ]


def _section(result: StagedRun, scenario: str, shares: pd.DataFrame, trends: pd.DataFrame, gallery: Gallery) -> Section:
    formulas = dict(zip(shares.driver, shares.computed_as, strict=True))
    method = "The parts are: " + "; ".join(f"{driver} = {formula}" for driver, formula in formulas.items()) + "."
    if INTERACTION not in formulas:
        method += " What the drivers do only together lies in the part that is a difference."
    method += (
        " A share of the variance is a part's covariance with the whole, once both are detrended. The shares add up to "
        "100%, and a part that works against the whole has a negative one."
    )
    section = Section(f"Drivers of {scenario}", [HELD_LEVEL, method, _maps(result, scenario, list(formulas), gallery)])
    charts, tables = [], []
    for zoning in (GLOBAL_ZONING, *zonings_of(result)):
        own, listed = shares[shares.zoning == zoning], largest_zones(trends, zoning, "mean_pgc", MOST_ZONES)
        zones = largest_zones(trends[trends.zone != UNCLASSIFIED], zoning, "mean_pgc", MOST_BARS)
        if zoning != GLOBAL_ZONING and not zones.empty:
            caption = (
                f"Each driver's part in the trend and in the year-to-year variance, by {zoning}. The dots are the "
                "whole trend, ± its AR(1) standard error."
            )
            name = f"drivers_{list(result.scenarios).index(scenario) + 1}_{zoning}"
            charts.append(gallery.add(_bars(own, zones), name, caption, wide=True, choice=f"By {zoning}"))
        cut = f" (the {MOST_ZONES} largest; drivers.csv has all)" * (len(listed) == MOST_ZONES)
        tables.append(_table("The whole domain" if zoning == GLOBAL_ZONING else f"By {zoning}{cut}", own, listed))
    section.parts += [charts, *tables]
    section.findings += _findings(scenario, shares, trends)
    section.parts.append(
        f"A share of the trend is given only where the whole trend is significant (p < {SIGNIFICANT}, AR(1)), because "
        "a share of nearly nothing can be any number."
    )
    return section


def _findings(scenario: str, shares: pd.DataFrame, trends: pd.DataFrame) -> list[str]:
    if not (trends[trends.zoning == GLOBAL_ZONING].p_value_ar1 < SIGNIFICANT).any():
        return []
    whole = shares[shares.zoning == GLOBAL_ZONING]
    parts = ", ".join(f"{part.driver} {_percent(part.trend_percent)}" for part in whole.itertuples())
    return [f"The trend of {scenario} splits into {parts}."]


def _maps(result: StagedRun, scenario: str, drivers: list[str], gallery: Gallery) -> list[Picture]:
    summary, pictures = result.summary(), []
    names = {measure: [driver_map(scenario, driver, measure) for driver in drivers] for measure in MEASURES}
    if not set(wanted := [name for each in names.values() for name in each]) <= set(summary.maps):
        return []
    atlas = Atlas(summary, wanted)
    for measure, sources in names.items():
        leader = leading_driver(*(atlas.maps[name] for name in sources))
        drawn, _ = atlas.draw(leader, f"What leads the {measure}, {label(scenario)}", "", driver_palette(drivers))
        caption = f"{_LEADS[measure]}. Grey land has no data, or a flux that never changes."
        pictures.append(gallery.add(drawn, f"{measure}_driver_{scenario}", caption))
    return pictures


def _bars(shares: pd.DataFrame, zones: pd.DataFrame) -> Figure:
    drivers, places = list(shares.driver.unique()), np.arange(len(zones))
    drawn = new_figure(10, 1.6 + 0.3 * max(len(zones), 3))
    panels = drawn.subplots(1, 2, sharey=True)
    columns = (("trend_pgc_per_year", TG_PER_PG, "Trend (Tg C yr⁻²)"), ("variance_percent", 1, "Share of variance (%)"))
    for axes, (column, scale, unit) in zip(panels, columns, strict=True):
        values = scale * shares.pivot(index="zone", columns="driver", values=column).loc[zones.index].fillna(0)
        below, above = np.zeros((2, len(zones)))
        for driver, colour in zip(drivers, driver_palette(drivers).colours, strict=True):
            part = values[driver].to_numpy()
            axes.barh(places, part, left=np.where(part < 0, below, above), color=colour, label=label(driver, 40))
            below, above = below + part.clip(max=0), above + part.clip(min=0)
        axes.axvline(0, color="#444444", linewidth=0.8)
        axes.use_sticky_edges = False
        axes.set(xlabel=unit, ylim=(max(len(zones), 3) - 0.4, -0.6))
    whole, error = TG_PER_PG * zones.trend_pgc_per_year, TG_PER_PG * zones.trend_pgc_per_year_se_ar1
    panels[0].errorbar(whole, places, xerr=error, fmt="o", color="black", markersize=4, linewidth=1, label="whole")
    panels[0].set_yticks(places, [label(zone, 34) for zone in zones.index], size=10)
    legend(drawn, panels[0], columns=4)
    return drawn


def _table(caption: str, shares: pd.DataFrame, zones: pd.DataFrame) -> Table:
    drivers, rows = [label(name, 60) for name in shares.driver.unique()], []
    for zone, trend in zones.iterrows():
        own, significant = shares[shares.zone == zone], trend.p_value_ar1 < SIGNIFICANT
        parts = [
            signed(TG_PER_PG * part.trend_pgc_per_year) + f" ({_percent(part.trend_percent)})" * bool(significant)
            for part in own.itertuples()
        ]
        rows.append([str(zone).replace("_", " "), *parts, *map(_percent, own.variance_percent)])
    headings = ["Zone", *(f"Trend, {name}" for name in drivers), *(f"Variance, {name}" for name in drivers)]
    return Table(f"{caption}: trends in Tg C/yr per year, and shares", headings, rows, minor=len(rows) > 1)


def _percent(value: float) -> str:
    return f"{round(value):,}%" if np.isfinite(value) else "-"
