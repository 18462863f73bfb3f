"""The report's sections on a run's comparisons, and on its total through time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from globalflux.comparison.npp import MIAMI, NPP_MAPS
from globalflux.comparison.npp_maps import NPP_MAP_KINDS, ROUGH_BALANCE
from globalflux.comparison.trend import land_temperature
from globalflux.core.stats import fit_line
from globalflux.core.text import figure
from globalflux.models import published_results
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, legend, new_figure
from globalflux.report.maps import Atlas
from globalflux.report.observations import co2_section, observations_section
from globalflux.report.page import Picture, Points, Section, area_unit, columns_tables, frame_table
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import Summary, flux_map

_MOST_ZONES = 40
_MOST_NAMES = 20
_NPP_MAP_WORDS = {  # on its button, under the colour bar, and under the figure
    "npp_ratio": ("Ratio", "Soil respiration / NPP", "The ratio of soil respiration and NPP."),
    "npp_difference": (
        "Difference",
        f"Soil respiration − NPP ({ANNUAL_FLUX})",
        "The difference of soil respiration and NPP.",
    ),
    "heterotrophic": (
        "Heterotrophic",
        f"Heterotrophic respiration ({ANNUAL_FLUX})",
        "The part of soil respiration that microbes and soil animals give, on the land that has NPP.",
    ),
    "npp_minus_heterotrophic": (
        "Rough balance",
        f"NPP − heterotrophic respiration ({ANNUAL_FLUX})",
        "In green, plants gain more carbon than the soil's decomposers release; in brown, less.",
    ),
}


def comparison_sections(result: StagedRun, shown: list[str], gallery: Gallery) -> list[Section]:
    sections = []
    for kind, build in (("npp", _npp), ("observations", observations_section), ("co2", co2_section)):
        if about := result.manifest.get("comparisons", {}).get(kind):
            sections.append(section := build(result, about, gallery))
            section.parts += [replace(each, minor=True) for each in columns_tables(about.get("tables_read", []))]
            section.parts += [
                Points(about[key], key == "warnings") for key in ("warnings", "assumptions") if about[key]
            ]
    return sections


def through_time(result: StagedRun, shown: list[str], gallery: Gallery) -> Section:
    totals = result.annual[result.annual.zoning == "global"].set_index("scenario")
    drawn = new_figure()
    axes = drawn.subplots()
    for name in shown:
        years, total = totals.year[name].to_numpy(float), totals.total_pgc[name].to_numpy()
        (line,) = axes.plot(years, total, marker="o" if len(years) < 40 else "", markersize=4, label=label(name, 22))
        trend = fit_line(years, total)
        axes.plot(years, trend.intercept + trend.slope * years, ":", color=line.get_color())
        if "total_pgc_low" in totals:
            axes.fill_between(
                years, totals.total_pgc_low[name], totals.total_pgc_high[name], color=line.get_color(), alpha=0.15
            )
    axes.plot([], [], ":", color="#444444", label="linear trend")
    axes.set(title="The total through time", xlabel="Year", ylabel="Soil respiration (Pg C yr⁻¹)")
    axes.locator_params(axis="x", integer=True)
    legend(drawn, axes)
    caption = "Each year's total, with its 95% interval." if "total_pgc_low" in totals else "Each year's total."
    pictures = [gallery.add(drawn, "through_time", caption)]
    if np.ptp(temperature := land_temperature(result)) > 1e-3:
        total, drawn = totals.total_pgc[shown[0]].to_numpy(), new_figure()
        axes, trend, ends = (
            drawn.subplots(),
            fit_line(temperature, total),
            np.array([temperature.min(), temperature.max()]),
        )
        axes.plot(temperature, total, "o", label="a year")
        axes.plot(ends, trend.intercept + trend.slope * ends, "-", label=f"{trend.slope:.3g} Pg C yr⁻¹ per °C")
        axes.set(
            title=f"Sensitivity, {label(shown[0])}",
            xlabel="Mean land temperature (°C)",
            ylabel="Soil respiration (Pg C yr⁻¹)",
        )
        legend(drawn, axes)
        pictures.append(gallery.add(drawn, "sensitivity", "Each year's total against the land's mean air temperature."))
    columns = {"scenario": "Scenario", "trend_pgc_per_year": "Trend, Pg C/yr per year", "trend_pgc_per_year_se": "±"}
    columns |= {"sensitivity_pgc_per_degc": "Sensitivity, Pg C/yr per °C", "sensitivity_pgc_per_degc_se": "±"}
    columns |= {
        "detrended_sensitivity_pgc_per_degc": "With both detrended",
        "detrended_sensitivity_pgc_per_degc_se": "±",
    }
    table = frame_table(
        "Slopes, with standard errors that take the years to be independent", result.table("trend"), columns
    )
    return Section(
        "Through time", [pictures, table, "Rain varies with temperature, so a slope holds the effect of both."]
    )


def _npp(result: StagedRun, about: dict[str, Any], gallery: Gallery) -> Section:
    name, table, lines = (
        result.main_scenario,
        result.table(about["tables"]),
        result.table(about["tables"] + "_regression"),
    )
    source = label(about["source"], 28)
    stand_in = (
        "No NPP grid was given, so NPP here is the Miami model, from the run's own climate before any scenario's "
        "change. "
    )
    section = Section("Against NPP" + " (Miami model)" * (about["source"] == MIAMI))
    section.parts.append(
        (stand_in if about["source"] == MIAMI else f"NPP is {about['input']}. ")
        + "Both are summed on the land that both cover. Soil respiration includes roots, so it should exceed NPP "
        "(Raich and Potter found 1.3 to 1.6 times), and their difference is not a carbon balance."
    )
    for ratio in table[(table.zoning == "global") & (table.scenario == name)].ratio.dropna():
        finding = f"Soil respiration is {figure(ratio, 3)} times NPP ({about['source']}), on the land that both cover."
        section.findings.append(" ".join([finding, *about["warnings"]]))  # as when their years differ
    area, km2 = area_unit(table.area_km2.max())
    table = table.assign(area=table.area_km2 / km2)
    amounts = {
        "area": f"Common land, {area}",
        "soil_respiration_pgc": "Soil, Pg C/yr",
        "npp_pgc": "NPP, Pg C/yr",
        "ratio": "Ratio",
    }
    section.parts.append(
        frame_table(
            "The whole domain",
            # Worked out here, because the tables of older runs lack that column.
            table[table.zoning == "global"].assign(balance=lambda rows: rows.npp_pgc - rows.heterotrophic_pgc),
            {"scenario": "Scenario"}
            | amounts
            | {"heterotrophic_pgc": "Heterotrophic, Pg C/yr", "balance": "NPP − heterotrophic, Pg C/yr"},
            minor=about["source"] == MIAMI,
        )
    )
    atlas, title = (
        Atlas(Summary(result.file(NPP_MAPS)), [flux_map(name), "npp"]),
        f"{label(name, 22)} against NPP ({source})",
    )
    pictures = [_npp_map(atlas, kind, title, gallery) for kind in ("npp_ratio", "npp_difference")]
    own, lines = table[table.scenario == name], lines[lines.scenario == name]
    zoning = next(
        (each for each in (*result.manifest["recipe"]["zones"], "latitude") if each in set(lines.zoning)), "latitude"
    )
    zones = own[own.zoning == zoning].nlargest(_MOST_ZONES, "area_km2").sort_index()
    zones = zones.assign(casa=zones.zone.map(published_results.CASA_NPP))
    pictures.append(
        _npp_scatter(
            zones, lines[lines.zoning == zoning], f"{label(name, 22)}, by {label(zoning, 16)}", source, gallery
        )
    )
    columns = {"zone": "Zone"} | amounts | {"soil_respiration_gc_m2": "Soil, g C/m²/yr", "npp_gc_m2": "NPP, g C/m²/yr"}
    columns |= {"casa": "CASA's global mean, in the paper"} if zones.casa.notna().any() else {}
    zones["zone"] = zones.zone.str.replace("_", " ")
    pictures += [
        _npp_map(atlas, "heterotrophic", f"{label(name, 22)} without roots", gallery),
        _npp_map(atlas, "npp_minus_heterotrophic", f"A rough balance: {label(name, 22)} ({source})", gallery),
    ]
    caption = f"By {zoning}, {name}; npp.csv has every zoning"
    section.parts += [pictures, ROUGH_BALANCE, frame_table(caption, zones, columns, minor=True)]
    return section


def _npp_map(atlas: Atlas, kind: str, title: str, gallery: Gallery) -> Picture:
    values, (choice, unit, caption) = NPP_MAP_KINDS[kind].compute(*atlas.maps.values()), _NPP_MAP_WORDS[kind]
    drawn, _ = atlas.draw(values, title, unit, NPP_MAP_KINDS[kind].palette(values))
    return gallery.add(drawn, kind, caption, choice=choice)


def _npp_scatter(zones: pd.DataFrame, lines: pd.DataFrame, title: str, source: str, gallery: Gallery) -> Picture:
    drawn = new_figure(height=5.4)
    axes = drawn.subplots()
    axes.plot(zones.npp_gc_m2, zones.soil_respiration_gc_m2, "o", markersize=7, label="zones")
    _name_points(axes, zones.dropna(subset=["npp_gc_m2", "soil_respiration_gc_m2"]).nlargest(_MOST_NAMES, "area_km2"))
    if zones.casa.notna().any():
        paper = np.array(list(published_results.TABLE_2.values()))
        axes.plot(paper[:, 0], paper[:, 2], "x", color="#666666", label="the paper: model B on CASA")
    ends = np.array([0, zones.npp_gc_m2.max()])
    for line in lines.itertuples():
        axes.plot(
            ends,
            line.intercept + line.slope * ends,
            "-",
            label=f"{line.slope:.2f} NPP {line.intercept:+.0f}, r² {line.r2:.2f}",
        )
    axes.axline((0, 0), slope=1, color="#666666", linestyle="--", linewidth=1, label="1:1")
    axes.set(title=title, xlabel=f"NPP, {source} ({ANNUAL_FLUX})", ylabel=f"Soil respiration ({ANNUAL_FLUX})")
    legend(drawn, axes, 2)
    caption = "Zone means. The regression leaves out ice and unclassified land."
    if len(zones) > _MOST_NAMES:
        caption += f" The {_MOST_NAMES} largest zones are named."
    return gallery.add(drawn, "npp_scatter", caption)


def _name_points(axes: Any, zones: pd.DataFrame) -> None:
    """In a column to the right of the plot, in the order of their heights, so that no name hides another."""
    for place, zone in enumerate(zones.sort_values("soil_respiration_gc_m2").itertuples()):
        axes.annotate(
            label(zone.zone, 38),
            (zone.npp_gc_m2, zone.soil_respiration_gc_m2),
            (1.03, (place + 0.5) / len(zones)),
            textcoords="axes fraction",
            arrowprops={"arrowstyle": "-", "color": "#b5b5b5", "linewidth": 0.6, "relpos": (0, 0.5), "patchA": None},
            va="center",
            size=10,
            zorder=1,
            gid="name",
        )
