"""The report's sections on fluxes observed in the field, and on CO2 observed in the air."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from globalflux.comparison.skill import OTHER_WAY
from globalflux.core.stats import fit_line
from globalflux.core.text import figure
from globalflux.grid.months import MONTH_NAMES
from globalflux.report.figures import (
    COLOURS,
    Gallery,
    dots,
    label,
    legend,
    new_figure,
    one_to_one,
    pretty_unit,
    thinned,
)
from globalflux.report.maps import Atlas
from globalflux.report.page import Picture, Points, Section, Table, frame_table
from globalflux.report.scores import MOST_ROWS, score_chart
from globalflux.store.palette import difference_palette
from globalflux.store.staged_run import StagedRun

_MOST_ZONES = 40
_PAPERS_TEST = (
    "A model without bias gives a slope of 1 and an intercept of 0 for observed on model; scatter alone flattens the "
    "other line. The errors take the records to be independent, so they are too small where a site has several. On "
    "163 annual records without wetlands, Raich and Potter found r² 0.49 and a slope not different from 1."
)


def observations_section(result: StagedRun, about: dict[str, Any], gallery: Gallery) -> Section:
    table, pairs, unit = result.table("skill"), result.table("pairs"), pretty_unit(about["unit"])
    name = result.main_scenario if result.main_scenario in set(table.scenario) else table.scenario.iloc[0]
    pairs, whole = pairs[pairs.scenario == name], table[table.zoning == "global"]
    title = f"{label(name, 22)} against {label(about['source'], 28)}"
    scatter = one_to_one(pairs.observed.to_numpy(), pairs.modelled.to_numpy(), title, unit)
    atlas, sites = Atlas(result.summary(), []), pairs.groupby(["latitude", "longitude"], as_index=False).residual.mean()
    drawn, axes = atlas.draw(
        None, title, f"Model − observation ({unit})", difference_palette(sites.residual.to_numpy())
    )
    colours = atlas.scale.to_rgba(sites.residual.to_numpy())
    axes.scatter(
        *atlas.project(sites.longitude.to_numpy(), sites.latitude.to_numpy()),
        s=13 if len(sites) > 200 else 45,
        c=colours,
        edgecolors="#333333",
        linewidths=0.25,
    )
    drawn.table = lambda: sites
    columns = {"n": "n", "bias": "Bias", "rmse": "RMSE", "r2": "r²", "slope": "Slope", "intercept": "Intercept"}
    zones = table[(table.scenario == name) & (table.zoning != "global")].nlargest(_MOST_ZONES, "n").sort_index()
    parts: list[str | Table | Points | list[Picture]] = [
        f"Each record is set beside the cell that holds its site, in {unit}. Bias is model minus observation, and the "
        "line is of model on observation. A cell's mean cannot follow the differences among its plots, so expect "
        "wide scatter.",
        frame_table("All records", whole, {"scenario": "Scenario"} | columns),
        *_both_ways(whole),
        [
            gallery.add(scatter, "observations", "Every matched record."),
            gallery.add(drawn, "observation_residuals", "Each site's mean residual."),
            *_groups(pairs, about.get("by"), title, unit, gallery),
        ],
        _zone_scores(pd.concat([whole[whole.scenario == name], zones]), name, unit, gallery),
        frame_table(
            f"By zone, {name}",
            zones.assign(zone=zones.zone.str.replace("_", " ")),
            {"zoning": "Zoning", "zone": "Zone"} | columns,
            2,
            minor=True,
        ),
    ]
    findings = [
        f"Against {row.n:,.0f} field records, {name} has a bias of {figure(row.bias, 3)} and an RMSE of "
        f"{figure(row.rmse, 3)} {unit}, and r² is {figure(row.r2, 2)}."
        for row in whole[whole.scenario == name].itertuples()
    ]
    return Section("Against observations", parts, findings)


def _zone_scores(rows: pd.DataFrame, scenario: str, unit: str, gallery: Gallery) -> list[Picture]:
    rows = rows.reset_index(drop=True).nlargest(MOST_ROWS, "n").sort_index()
    names = [f"{label(row.zone, 34)} ({row.n:,.0f})" for row in rows.itertuples()]
    drawn = score_chart(rows, names, {"bias": f"Bias ({unit})", "rmse": f"RMSE ({unit})", "r2": "r²"})
    caption = f"The scores of {scenario} in the zones with the most records, whose number is in brackets."
    return [gallery.add(drawn, "observation_scores", caption, wide=True)]


def _both_ways(whole: pd.DataFrame) -> list[str | Table]:
    if "slope_se" not in whole:  # an older comparison
        return []

    def estimates(row: pd.Series, way: str) -> Iterator[str]:
        for name, test in (("slope", "p_slope_1"), ("intercept", "p_intercept_0")):
            yield f"{figure(row[way + name], 3)} ± {figure(row[f'{way}{name}_se'], 2)}"
            yield "< 0.001" if row[way + test] < 0.001 else figure(row[way + test], 2)

    rows = [
        [row.scenario, words, *estimates(row, way)]
        for _, row in whole.iterrows()
        for way, words in ((OTHER_WAY, "observed on model"), ("", "model on observed"))
    ]
    headings = ["Scenario", "Line", "Slope", "p of slope 1", "Intercept", "p of intercept 0"]
    return [Table("The lines both ways, with standard errors", headings, rows, 2, minor=True), _PAPERS_TEST]


def _groups(pairs: pd.DataFrame, by: str | None, title: str, unit: str, gallery: Gallery) -> list[Picture]:
    if by is None:
        return []
    drawn, sizes = new_figure(height=6.2), pairs.group.value_counts()
    axes = drawn.subplots()
    for group, colour in zip(sizes.index, COLOURS, strict=False):
        modelled, observed = pairs.loc[pairs.group == group, ["modelled", "observed"]].to_numpy().T
        line, ends, some = (
            fit_line(modelled, observed),
            np.array([modelled.min(), modelled.max()]),
            thinned(len(observed)),
        )
        words = f"{label(group, 20)}: n {len(observed):,}, slope {figure(line.slope, 2)}"
        axes.plot(modelled[some], observed[some], **dots(len(pairs)), color=colour, label=words)
        axes.plot(ends, line.intercept + line.slope * ends, "-", color=colour, linewidth=2, zorder=3)
    axes.axline((pairs.modelled.min(),) * 2, slope=1, color="#666666", linestyle="--", linewidth=1, label="1:1")
    axes.set(title=title, xlabel=f"Modelled ({unit})", ylabel=f"Observed ({unit})")
    legend(drawn, axes, 2)
    largest = f" These are the {len(COLOURS)} largest of {len(sizes)}." * (len(sizes) > len(COLOURS))
    return [gallery.add(drawn, "observation_groups", f"Observed on model, for each {by}.{largest}")]


def co2_section(result: StagedRun, about: dict[str, Any], gallery: Gallery) -> Section:
    table, pictures = result.table("co2"), []
    name = result.main_scenario if result.main_scenario in set(table.scenario) else table.scenario.iloc[0]
    for belt, rows in table[table.scenario == name].sort_values("month", kind="stable").groupby("zone", sort=False):
        drawn, soil = new_figure(), rows.drop_duplicates("month")
        axes = drawn.subplots()
        air = axes.twinx()
        axes.bar(soil.month, soil.total_pgc, color="#d9b98c", label=f"soil, {label(name, 22)}")
        for station, own in rows.groupby("station", sort=False):
            air.plot(
                own.month,
                own.co2_anomaly_ppm,
                marker="o",
                label=f"air, {label(str(station), 20)} {''.join(own.station_years.dropna()[:1])}",
            )
        if (count := rows.station.nunique()) > 1:
            mean = rows.groupby("month").co2_anomaly_ppm.mean()
            air.plot(mean.index, mean, "k-", linewidth=3, label=f"air, the mean of {count} stations")
        axes.set(
            title=f"The season in {'the whole domain' if belt == 'all' else belt}",
            ylabel="Soil respiration (Pg C month⁻¹)",
        )
        axes.set_xticks(range(1, 13), MONTH_NAMES)
        air.set_ylabel("CO₂ about its trend (ppm)")
        air.spines["right"].set_visible(True)
        drawn.legend(loc="outside lower center", ncols=2)
        pictures.append(
            gallery.add(
                drawn, f"co2_{belt}", "Soil emissions (bars) and detrended CO₂ in the air (lines).", choice=str(belt)
            )
        )
    text = (
        "In the north, soils emit most while CO₂ in the air is falling, because plants take up more in the same months."
    )
    return Section("Against atmospheric CO₂", [text, pictures])
