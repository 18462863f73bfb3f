"""Each scenario beside the one that it is set against."""

import pandas as pd

from globalflux.core.text import signed, signed_percent
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, legend, new_figure
from globalflux.report.findings import difference_findings
from globalflux.report.maps import Atlas
from globalflux.report.page import Picture, Points, Section, Table
from globalflux.store.change import level_caveat
from globalflux.store.differences import mean_differences, yearly_differences
from globalflux.store.palette import difference_palette
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import flux_map

MOST_PAIRS = 9
MOST_ZONES = 25
_STEADY_STATE = (
    "The models describe land in a steady state. These differences are those between long-established covers: the "
    "pulse of CO₂ that follows a conversion is not in them, and neither is the loss of drained peat. Both can be far "
    "larger, and of the other sign."
)


def differences_section(result: StagedRun, gallery: Gallery) -> list[Section]:
    yearly = yearly_differences(result)
    if yearly.empty:
        return []
    means = mean_differences(yearly)
    whole = means[means.zoning == "global"]
    shown = whole.head(MOST_PAIRS)
    section = Section("Differences", [_pairs_table(whole, yearly.year.dropna())])
    # Holding a driver shifts the total's level, which is no finding.
    real = [not level_caveat(result, [pair]) for pair in zip(whole.scenario, whole.against, strict=True)]
    section.findings += difference_findings(whole[real])
    if section.findings and any(each.get("convert") for each in result.manifest["recipe"]["scenarios"].values()):
        section.findings[-1] += " These are steady states, without the pulse of CO₂ that follows a conversion."
    if caveat := level_caveat(result, zip(whole.scenario, whole.against, strict=True)):
        section.parts.append(Points([caveat], warning=True))
    if "against" not in result.manifest["scenarios"][result.main_scenario]:
        section.parts.append(
            "This run was stored with every scenario set against one. Where they differ in their parameters too, the "
            "difference is not the effect of land use. Run it again with `against` to choose each one's reference."
        )
    if any(written.get("convert") for written in result.manifest["recipe"]["scenarios"].values()):
        section.parts.append(_STEADY_STATE)
    if result.has("cover.csv"):
        section.parts += _cover_table(result.table("cover"), whole)
    series = _series(yearly[yearly.scenario.isin(shown.scenario)], gallery)
    section.parts.append(_maps(result, shown, not series, gallery) + series)
    for zoning in (*result.manifest["recipe"]["zones"], "latitude"):
        section.parts.append(_zone_table(zoning, means[means.zoning == zoning], shown))
    if len(shown) < len(whole):
        section.parts.append(f"Maps and zone tables show {len(shown)} of {len(whole)} pairs; differences.csv has all.")
    return [section]


def _pairs_table(whole: pd.DataFrame, years: pd.Series) -> Table:
    headings = ["Scenario", "Against", "Pg C per year", "Change"]
    rows = [
        [row.scenario, row.against, signed(row.difference_pgc), signed_percent(row.share)] for row in whole.itertuples()
    ]
    if years.nunique() > 1:
        headings.append(f"Pg C in {years.max()}")
        rows = [[*row, signed(last)] for row, last in zip(rows, whole.last_pgc, strict=True)]
    return Table("Each scenario minus its reference, on the land where both have data", headings, rows, 2)


def _cover_table(cover: pd.DataFrame, whole: pd.DataFrame) -> list[Table]:
    latest = cover[cover.zoning == "global"].groupby("scenario").last()
    km2, rows = latest[["natural_km2", "disturbed_km2", "wetland_km2"]], []
    for pair in whole.itertuples():
        if (change := (km2.loc[pair.scenario] - km2.loc[pair.against]).round()).any():
            rows.append([pair.scenario, pair.against, *(f"{each:+,.0f}" if each else "0" for each in change)])
    when = "" if latest.year.isna().all() else f" in {latest.year.max()}"
    headings = ["Scenario", "Against", "Natural, km²", "Disturbed, km²", "Wetland, km²"]
    return [Table(f"The difference in land cover{when}", headings, rows, 2, minor=True)] if rows else []


def _maps(result: StagedRun, shown: pd.DataFrame, wide: bool, gallery: Gallery) -> list[Picture]:
    atlas, pictures = Atlas(result.summary(), [flux_map(name) for name in {*shown.scenario, *shown.against}]), []
    for pair in shown.itertuples():
        change = atlas.maps[flux_map(pair.scenario)] - atlas.maps[flux_map(pair.against)]
        title = f"{label(pair.scenario, 24)} minus {label(pair.against, 24)}: {signed(pair.difference_pgc)} Pg C yr⁻¹"
        drawn, _ = atlas.draw(change, title, f"Difference ({ANNUAL_FLUX})", difference_palette(change))
        caption = f"{pair.scenario} minus {pair.against}. Each map has its own scale."
        if level_caveat(result, [(pair.scenario, pair.against)]):
            caption += " It comes from holding a driver at its mean, and is no effect of that driver."
        pictures.append(gallery.add(drawn, f"difference_{pair.scenario}", caption, wide=wide, choice=pair.scenario))
    return pictures


def _series(yearly: pd.DataFrame, gallery: Gallery) -> list[Picture]:
    if yearly.year.nunique() < 2:
        return []
    drawn = new_figure()
    axes = drawn.subplots()
    for (name, against), rows in yearly[yearly.zoning == "global"].groupby(["scenario", "against"], sort=False):
        axes.plot(rows.year.astype(int), rows.difference_pgc, label=f"{label(name, 18)} minus {label(against, 18)}")
    axes.axhline(0, color="#666666", linewidth=0.8)
    axes.set(title="The differences through time", ylabel="Difference (Pg C yr⁻¹)")
    axes.locator_params(axis="x", integer=True)
    legend(drawn, axes, columns=2)
    return [gallery.add(drawn, "differences_by_year", "Each scenario minus its reference, year by year.")]


def _zone_table(zoning: str, means: pd.DataFrame, shown: pd.DataFrame) -> Table:
    means = means[means.scenario.isin(shown.scenario)]
    sizes = means.difference_pgc.abs().groupby(means.zone, sort=False).max()
    listed = sizes.index if len(sizes) <= MOST_ZONES else sizes.nlargest(MOST_ZONES).index
    texts = {
        (row.zone, row.scenario): signed(row.difference_pgc)
        + f" ({signed_percent(row.share)})" * (abs(row.share) > 1e-9)
        for row in means[means.zone.isin(listed)].itertuples()
    }
    rows = [[zone.replace("_", " "), *(texts.get((zone, name), "-") for name in shown.scenario)] for zone in listed]
    cut = f" (the {MOST_ZONES} of {len(sizes)} that differ most; differences.csv has all)" * (len(listed) < len(sizes))
    headings = ["Zone", *(f"{label(pair.scenario)} minus {label(pair.against)}" for pair in shown.itertuples())]
    return Table(f"By {zoning}, Pg C per year{cut}", headings, rows, minor=True)
