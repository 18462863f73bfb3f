"""The report of a run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from globalflux.comparison.trend import LEAST_YEARS
from globalflux.core.text import figure, with_interval
from globalflux.report.comparisons import comparison_sections, through_time
from globalflux.report.differences import differences_section
from globalflux.report.drivers import drivers_sections
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, style
from globalflux.report.file_names import paths_in
from globalflux.report.findings import total_finding
from globalflux.report.maps import Atlas
from globalflux.report.methods import methods_section, scenario_changes
from globalflux.report.page import Picture, Points, Section, Table, area_unit, notes_sections, write_page
from globalflux.report.paper import paper_section
from globalflux.report.sampling import sampling_section
from globalflux.report.season import season_section
from globalflux.report.side_by_side import side_by_side
from globalflux.report.trends import periods_section, trends_section
from globalflux.report.zones import zones_section
from globalflux.store.change import HELD_LEVEL, RAIN_CLIMATOLOGY
from globalflux.store.palette import flux_palette
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import flux_map

MOST_SCENARIOS = 10


def write_run_report(result: StagedRun, folder: Path, figures: Sequence[str] = ()) -> None:
    """`figures` are formats beside those that the recipe asks for."""
    manifest = result.manifest
    gallery = Gallery(folder, [*figures, *manifest["recipe"]["outputs"].get("figures", ())])
    leading, closing = notes_sections(manifest["assumptions"], manifest["warnings"])
    means, shown = result.means(), [result.main_scenario]
    shown += [name for name in result.scenarios if name not in shown][: MOST_SCENARIOS - 1]
    with style():
        sections = _sections(result, means, shown, gallery)
    write_page(
        folder,
        manifest["recipe"]["title"],
        _subtitle(result),
        leading + sections + [methods_section(result), *closing, inputs_section(result)],
        paths_in(manifest),
    )


def _sections(result: StagedRun, means: pd.DataFrame, shown: list[str], gallery: Gallery) -> list[Section]:
    if means.empty:
        note = Section("Totals", ["The run has no whole year, so it has no annual totals: see monthly.csv."])
        others = sampling_section(result, shown, gallery) + comparison_sections(result, shown, gallery)
        return [note, *season_section(result, gallery), *others]
    jobs = [
        lambda: sampling_section(result, shown, gallery) + comparison_sections(result, shown, gallery),
        lambda: _totals_and_zones(result, means, shown, gallery),
        lambda: differences_section(result, gallery),
        lambda: season_section(result, gallery) + paper_section(result, means),
        lambda: _change_sections(result, shown, gallery),
    ]
    comparisons, totals, differences, season, change = side_by_side(jobs)
    return totals + change + differences + season + comparisons


def _totals_and_zones(result: StagedRun, means: pd.DataFrame, shown: list[str], gallery: Gallery) -> list[Section]:
    atlas = Atlas(result.summary(), [flux_map(name) for name in shown])
    totals = _totals(result, means, _flux_maps(atlas, shown, means, gallery))
    return [totals, zones_section(result, means, shown, atlas, gallery)]


def _change_sections(result: StagedRun, shown: list[str], gallery: Gallery) -> list[Section]:
    sections = [through_time(result, shown, gallery)] if len(result.timeline.whole_years) >= LEAST_YEARS else []
    sections += trends_section(result, shown, gallery) + periods_section(result, shown, gallery)
    return sections + drivers_sections(result, gallery)


def _subtitle(result: StagedRun) -> str:
    years = result.belts.year.dropna() if result.annual.empty else result.annual.year.dropna()
    when = (
        "A climatology"
        if years.empty
        else str(years.min())
        if years.nunique() == 1
        else f"Means of {years.min()} to {years.max()}"
    )
    return f"{when}. {result.manifest['grid']}. Soil respiration includes roots."


def _global(means: pd.DataFrame) -> pd.DataFrame:
    return means[means.zoning == "global"].set_index("scenario")


def _flux_maps(atlas: Atlas, shown: list[str], means: pd.DataFrame, gallery: Gallery) -> list[Picture]:
    palette, pictures = flux_palette(atlas.maps.values()), []
    for name in shown:
        title = f"{label(name)}: {figure(_global(means).total_pgc[name], 3)} Pg C yr⁻¹"
        drawn, _ = atlas.draw(atlas.maps[flux_map(name)], title, f"Soil respiration ({ANNUAL_FLUX})", palette)
        caption = f"Annual soil respiration per square metre of land, {name}. Equal Earth projection."
        pictures.append(gallery.add(drawn, f"map_{name}", caption, wide=True, choice=name))
    return pictures


def _totals(result: StagedRun, means: pd.DataFrame, maps: list[Picture]) -> Section:
    whole, rows = _global(means), []
    area, km2 = area_unit(whole.area_km2.max())
    for name, row in whole.iterrows():
        scenario = result.manifest["scenarios"][name]
        model = scenario["model"] + (f" with {scenario['wetland_model']}" if scenario["wetland_model"] else "")
        rows.append(
            [
                str(name),
                model,
                with_interval(row, 4),
                figure(row.mean_gc_m2, 3),
                figure(row.area_km2 / km2),
                figure(row.missing_km2 / km2, 2),
            ]
        )
    headings = [
        "Scenario",
        "Model",
        "Pg C per year",
        "g C per m² per year",
        f"Land with data, {area}",
        f"Land without, {area}",
    ]
    section = Section("Totals", [Table("The whole domain", headings, rows, 2), maps])
    held = [name for name, written in result.manifest["recipe"]["scenarios"].items() if written.get("hold")]
    comparable = whole[~whole.index.isin(held) | (whole.index == result.main_scenario)]
    if whole.total_pgc[result.main_scenario] > 0:
        section.findings.append(total_finding(comparable, result.main_scenario))
    if "total_pgc_low" in means:
        section.parts.insert(
            1, "In brackets: the 95% interval from the fit's bootstrap draws; for a series, the mean of each year's."
        )
    if RAIN_CLIMATOLOGY in result.manifest["assumptions"]:
        section.parts.insert(-1, Points([RAIN_CLIMATOLOGY], warning=True))
    if held:
        section.parts.insert(-1, HELD_LEVEL)
    if len(maps) < len(rows):
        section.parts.append(f"Maps and zone tables show {len(maps)} of the {len(rows)} scenarios; annual.csv has all.")
    return section


def inputs_section(result: StagedRun) -> Section:
    inputs = [[key, text] for key, text in result.manifest["inputs"].items()]
    scenarios = []
    for name, scenario in result.manifest["scenarios"].items():
        written = result.manifest["recipe"]["scenarios"][name]
        settings = [f"{key} {value:.5g}" for key, value in scenario["parameters"].items()]
        settings += scenario_changes(written)
        scenarios.append([name, scenario["model"], ", ".join(settings)])
    section = Section("Inputs", [Table("As they were read", ["Key", "Input"], inputs, 2)], folded=True)
    section.parts += [
        Table("Scenarios", ["Scenario", "Model", "Parameters and changes"], scenarios, 3),
        "A total is the flux × days × cell area × land fraction, on a sphere. In models A to D the flux is 0 below "
        "−13.3 °C, and temperature is capped at 33.5 °C.",
    ]
    section.parts += _credits(result.manifest)
    return section


def _credits(manifest: dict[str, Any]) -> list[str]:
    read, credits = " ".join(manifest["fingerprints"]), []
    if "builtin:climate" in read:
        credits.append("Contains modified Copernicus Climate Change Service information (ERA5, ECMWF; CC BY 4.0).")
    if "cru_ts4" in read:
        credits.append(
            "Contains CRU TS data from the Climatic Research Unit, University of East Anglia, under the Open "
            "Government Licence. Cite Harris et al. (2020), Scientific Data 7, 109, doi:10.1038/s41597-020-0453-3."
        )
    return credits
