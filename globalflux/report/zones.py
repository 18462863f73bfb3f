"""Each zoning of a run, as a map, a ranked chart and a table."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.core.text import figure, with_interval
from globalflux.raster.zones.zoning import UNCLASSIFIED
from globalflux.recipe.schema import BELT_ZONING, GLOBAL_ZONING
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, new_figure
from globalflux.report.findings import mass_unit, zone_finding
from globalflux.report.maps import Atlas
from globalflux.report.page import Picture, Section, Table, area_unit
from globalflux.store.palette import flux_palette
from globalflux.store.staged_run import StagedRun
from globalflux.store.summary import Summary

MOST_ROWS = 40
MOST_BARS = 20
_NO_ZONE = -1
_INK = "#3b3b3b"
_MOST_BORDER = 0.15  # of a map's land; more would hide its colours


def zones_section(result: StagedRun, means: pd.DataFrame, shown: list[str], atlas: Atlas, gallery: Gallery) -> Section:
    """The figures are of the first scenario that is `shown`."""
    section, summary = Section("Zones"), result.summary()
    whole = means[(means.zoning == GLOBAL_ZONING) & (means.scenario == shown[0])].iloc[0]
    for zoning in (*result.manifest["recipe"]["zones"], BELT_ZONING):
        table = means[means.zoning == zoning].set_index(["scenario", "zone"])
        zones = table.loc[shown[0]].drop(UNCLASSIFIED, errors="ignore").query("area_km2 > 0")
        if zoning != BELT_ZONING and not zones.empty:
            section.parts.append(_pictures(summary, zoning, zones, shown[0], atlas, gallery))
            if len(zones) > 1 and whole.total_pgc > 0:
                section.findings.append(zone_finding(zoning, zones, whole))
        section.parts.append(_table(zoning, table, shown))
    return section


def _table(zoning: str, table: pd.DataFrame, shown: list[str]) -> Table:
    main = table.loc[shown[0]]
    main = main[main.area_km2 + main.missing_km2 > 0]
    listed, caption = main, f"By {zoning}, per year"
    if len(main) > MOST_ROWS:
        listed = main.nlargest(MOST_ROWS, "total_pgc")
        caption += f" (the {MOST_ROWS} largest of {len(main):,}; annual.csv has all)"
    area, km2 = area_unit(main.area_km2.max())
    rows = [
        [str(zone).replace("_", " "), figure(row.area_km2 / km2, 3), figure(row.mean_gc_m2, 3)]
        + [with_interval(table.loc[name, zone], 3) for name in shown]
        for zone, row in listed.iterrows()
    ]
    headings = ["Zone", f"Land with data, {area}", f"g C per m², {label(shown[0])}"]
    return Table(caption, headings + [f"Pg C, {label(name)}" for name in shown], rows, minor=True)


def _pictures(
    summary: Summary, zoning: str, zones: pd.DataFrame, scenario: str, atlas: Atlas, gallery: Gallery
) -> list[Picture]:
    """`zones` has a row for each zone with data, under its name."""
    rows = [row for row, (own, zone) in enumerate(summary.zones) if own == zoning and zone != UNCLASSIFIED]
    zone_means = zones.mean_gc_m2.reindex([summary.zones[row][1] for row in rows]).to_numpy()
    largest = _largest_zones(summary, rows, atlas)
    values = np.where(largest == _NO_ZONE, np.nan, zone_means[largest])
    title = f"By {label(zoning, 20)}, {label(scenario, 24)}"
    mapped, axes = atlas.draw(values, title, f"Each zone's mean ({ANNUAL_FLUX})", flux_palette([values]))
    borders = _borders(largest[atlas.cells], atlas.on_land)
    if borders.sum() < _MOST_BORDER * atlas.on_land.sum():
        (image,) = axes.images
        image.set_data(np.where(borders[..., None], np.array([59, 59, 59, 255], np.uint8), image.get_array()))

    ranked = zones.nlargest(MOST_BARS, "total_pgc")
    chart = _chart(ranked, title, atlas.scale.to_rgba(ranked.mean_gc_m2.to_numpy()))
    of_map = (
        f"Mean soil respiration by {zoning}. A cell shows the zone that holds most of its land; grey land lies in no "
        "zone with data."
    )
    of_chart = f"Total soil respiration by {zoning}, in the map's colours."
    if len(ranked) < len(zones):
        of_chart += f" These are the {len(ranked)} largest of {len(zones):,} zones."
    if "total_pgc_low" in ranked and ranked.total_pgc_low.notna().any():
        of_chart += " Lines span the 95% intervals."
    return [gallery.add(mapped, f"zones_map_{zoning}", of_map), gallery.add(chart, f"zones_ranked_{zoning}", of_chart)]


def _largest_zones(summary: Summary, rows: list[int], atlas: Atlas) -> Array:
    """For each cell of the atlas, which of these rows of zones has the most land in it."""
    entries = []
    for band in summary.page_bands([]):
        own = band.zones.tocsr()[rows].tocoo()
        entries.append((own.data, own.row, band.cells[own.col] + band.rows.start * band.width))
    km2, zones, cells = map(np.concatenate, zip(*entries, strict=True))
    pieces = sparse.csr_array((km2, (zones, cells)), (len(rows), atlas.land.size)).tocoo()
    falling = np.argsort(-pieces.data, kind="stable")
    cells, first = np.unique(pieces.col[falling], return_index=True)
    largest = np.full(atlas.land.size, _NO_ZONE)
    largest[cells] = pieces.row[falling[first]]
    return largest.reshape(atlas.land.shape)


def _borders(zones: Array, on_land: Array) -> Array:
    """The pixels whose neighbour below or to the right is land of another zone."""
    borders = np.zeros_like(on_land)
    borders[:-1] = (zones[:-1] != zones[1:]) & on_land[1:]
    borders[:, :-1] |= (zones[:, :-1] != zones[:, 1:]) & on_land[:, 1:]
    return borders & on_land


def _chart(ranked: pd.DataFrame, title: str, colours: Array) -> Figure:
    unit, per_pg = mass_unit(ranked.total_pgc.max())
    amounts, places = ranked.filter(like="total_pgc") * per_pg, np.arange(len(ranked))
    room = max(len(ranked), 3)  # in bars, so that a single one does not fill the chart
    drawn = new_figure(height=1.3 + 0.22 * room)
    axes = drawn.subplots()
    axes.barh(places, amounts.total_pgc, color=colours, edgecolor=_INK, linewidth=0.5, label="total")
    if "total_pgc_low" in amounts:
        axes.hlines(places, amounts.total_pgc_low, amounts.total_pgc_high, _INK, linewidth=1.2)
    for place, total, end in zip(places, amounts.total_pgc, amounts.max(axis=1), strict=True):
        axes.annotate(figure(total, 3), (end, place), (4, 0), textcoords="offset points", va="center", size=10)
    axes.set_yticks(places, [label(" ".join(name.split()), 34) for name in ranked.index], size=10)
    axes.tick_params(axis="y", length=0)
    axes.margins(x=0.12)
    axes.set(xlabel=f"Soil respiration ({unit} C yr⁻¹)", ylim=(room - 0.4, -0.6))
    drawn.suptitle(title, fontsize=13)
    return drawn
