"""A run beside the tables of Raich & Potter (1995)."""

import pandas as pd

from globalflux.core.stats import fit_line
from globalflux.core.text import figure
from globalflux.models import published_results
from globalflux.report.page import Points, Section, Table
from globalflux.store.differences import mean_differences, yearly_differences
from globalflux.store.staged_run import StagedRun

_BUILT_IN = (
    "The built-in climate is ERA5 for 2000-2025. Over land it is 0.96 °C warmer than CRU's for 1961-1990; cooled by "
    "that much, it gives 77.2 Pg (model A) and 76.6 Pg (model B). This is most of the difference.",
    "The built-in wetlands are MODIS's permanent ones, 1.05 million km² against the paper's 4.5, so they lower the "
    "total less.",
    "The built-in biomes approximate Dorman and Sellers' classes from MODIS land cover and climate, so a biome's mean "
    "covers somewhat different land. Disturbed land is a share of each cell, where the paper took whole cells.",
)


def paper_section(result: StagedRun, means: pd.DataFrame) -> list[Section]:
    """For the shipped recipe, and for any other that has its scenarios and covers the globe."""
    recipe = result.manifest["recipe"]
    shared = [name for name in published_results.GLOBAL_TOTALS if name in result.scenarios]
    if len(shared) < 4 or "region" in recipe:
        return []
    whole = means[means.zoning == "global"].set_index("scenario")
    if (whole.area_km2 + whole.missing_km2).max() < 0.7 * published_results.LAND_KM2:
        return []
    totals = [
        [name, f"{ours:.1f}", f"{theirs:.1f}", f"{ours - theirs:+.1f}"]
        for name in shared
        for ours, theirs in [(whole.total_pgc[name], published_results.GLOBAL_TOTALS[name])]
    ]
    section = Section("Beside the paper", folded=True)
    section.parts += [
        Table(
            "Global totals (Table 1 and the text), Pg C per year",
            ["Scenario", "This run", "Paper", "Difference"],
            totals,
        )
    ]
    section.parts += _effects(result)
    biomes = (
        means[means.zone.isin(published_results.TABLE_2) & (means.zoning == "biome")]
        .set_index(["scenario", "zone"])
        .mean_gc_m2
    )
    columns = [(n, name) for n, name in enumerate(published_results.TABLE_2_SCENARIOS, 1) if name in result.scenarios]
    if columns and not biomes.empty:
        headings = [text for n, _ in columns for text in (("Model A", "Model B", "Annual model")[n - 1], "paper")]
        rows = [
            [biome.replace("_", " ")]
            + [
                text
                for n, name in columns
                for text in (figure(biomes.get((name, biome), float("nan")), 3), f"{row[n]:,}")
            ]
            for biome, row in published_results.TABLE_2.items()
        ]
        section.parts += [
            Table("Biome means (Table 2), g C per m² per year; A and B with wetlands", ["Biome", *headings], rows),
            _against_casa(biomes, columns),
        ]
    used = (
        " ".join(result.manifest["inputs"].values()),
        recipe["inputs"].get("wetland_fraction"),
        recipe["zones"].get("biome"),
    )
    applies = ("'temperature' of builtin" in used[0], used[1] == "builtin", used[2] in ("builtin", "builtin:biomes"))
    reasons = [
        "The equations and parameters are the paper's, and nothing is tuned toward its results. Its inputs (Legates "
        "and Willmott's climate, Matthews and Fung's wetlands) are not the ones used here.",
        *(reason for reason, holds in zip(_BUILT_IN, applies, strict=True) if holds),
        f"The paper counts 149 million km² of land; this run has data on {whole.area_km2.max() / 1e6:.1f} million.",
    ]
    section.parts += ["Why they differ:", Points(reasons)]
    return [section]


def _against_casa(biomes: pd.Series, columns: list[tuple[int, str]]) -> Table:
    """`columns` are Table 2's, each with the run's scenario that answers to it."""
    paper, rows = pd.DataFrame(published_results.TABLE_2).T, []
    for column, name in columns:
        for whose, means in (("this run", biomes[name].dropna()), ("the paper", paper[column])):
            line = fit_line(paper[0][means.index].to_numpy(), means.to_numpy())
            numbers = (figure(each, 3) for each in (line.slope, line.intercept, line.r2))
            rows.append([name, whose, str(len(means)), *numbers])
    headings = ["Scenario", "Means of", "Biomes", "Slope", "Intercept", "r²"]
    return Table("Those means regressed on the paper's CASA NPP", headings, rows, 2)


def _effects(result: StagedRun) -> list[Table]:
    """The paper's own comparisons, for which it has both totals, wherever the run makes the same ones."""
    ours, theirs = mean_differences(yearly_differences(result)), published_results.GLOBAL_TOTALS
    rows = [
        [
            effect,
            f"{pair.scenario} minus {pair.against}",
            f"{pair.difference_pgc:+.2f}",
            f"{theirs[pair.scenario] - theirs[pair.against]:+.1f}",
        ]
        for pair in ours[ours.zoning == "global"].itertuples()
        if (effect := published_results.EFFECTS.get((pair.scenario, pair.against)))
    ]
    return [Table("Effects, Pg C per year", ["Effect", "Scenarios", "This run", "Paper"], rows, 2)] if rows else []
