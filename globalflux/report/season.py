"""The report's section on the season."""

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from globalflux.grid.months import MONTH_NAMES
from globalflux.raster.zones.belts import BELTS
from globalflux.report.figures import Gallery, label, legend, new_figure
from globalflux.report.page import Picture, Section
from globalflux.store.palette import flux_palette
from globalflux.store.staged_run import LATITUDES_TABLE, StagedRun

_MONTHLY_FLUX = "g C m⁻² month⁻¹"


def season_section(result: StagedRun, gallery: Gallery) -> list[Section]:
    belts = result.belts[(result.belts.zoning == "latitude") & (result.belts.area_km2 > 0)]
    if belts.empty:
        return []
    name = result.main_scenario if result.main_scenario in set(belts.scenario) else belts.scenario.iloc[0]
    season = belts[belts.scenario == name].groupby(["zone", "month"])[["total_pgc", "mean_gc_m2"]].mean()
    pictures = []
    for column, unit, stem, choice in (
        ("total_pgc", "Pg C month⁻¹", "total", "Total"),
        ("mean_gc_m2", _MONTHLY_FLUX, "mean", "Per m²"),
    ):
        drawn = new_figure()
        axes = drawn.subplots()
        for index, belt in enumerate(BELTS):
            if belt in season.index:
                values = season.loc[belt, column]
                axes.plot(
                    values.index, values, "o-" if index < 3 else "s--", color=f"C{index}", markersize=4, label=belt
                )
        axes.set(title=f"The season by latitude, {label(name)}", ylabel=f"Soil respiration ({unit})", ylim=(0, None))
        axes.set_xticks(range(1, 13), MONTH_NAMES)
        legend(drawn, axes)
        pictures.append(gallery.add(drawn, f"season_{stem}", f"Each 30-degree belt's {stem}, by month.", choice=choice))
    if result.has(LATITUDES_TABLE):  # older runs lack it
        strips = result.table(LATITUDES_TABLE)
        pictures += _latitude_and_month(strips[strips.scenario == name], name, gallery)
    return [Section("The season", [pictures])]


def _latitude_and_month(strips: pd.DataFrame, name: str, gallery: Gallery) -> list[Picture]:
    if strips.south.nunique() < 2:
        return []
    edges = np.arange(strips.south.min(), strips.north.max() + 1, (strips.north - strips.south).max())
    means = strips.pivot_table("mean_gc_m2", "south", "month").reindex(index=edges[:-1], columns=range(1, 13))
    palette, drawn = flux_palette([means.to_numpy()]), Figure(figsize=(7.5, 4.6))
    axes = drawn.add_axes((0.1, 0.08, 0.75, 0.84))  # placed by hand, which is quicker to draw
    classes = BoundaryNorm(palette.levels, len(palette.colours), extend="max")
    mesh = axes.pcolormesh(np.arange(13) + 0.5, edges, means, cmap=ListedColormap(palette.colours), norm=classes)
    axes.set_title(f"Flux by latitude and month, {label(name)}", y=1)
    axes.set_xticks(range(1, 13), MONTH_NAMES)
    marks = edges[edges % 30 == 0] if len(edges) > 12 else edges
    axes.set_yticks(marks, [f"{abs(mark):g}°{'N' * int(mark > 0)}{'S' * int(mark < 0)}" for mark in marks])
    drawn.colorbar(
        mesh, drawn.add_axes((0.87, 0.08, 0.025, 0.84), label="<colorbar>"), label=f"Soil respiration ({_MONTHLY_FLUX})"
    )
    caption = f"The mean over the land of each 5 degrees; white has no data. {LATITUDES_TABLE} has the numbers."
    return [gallery.add(drawn, "latitude_months", caption)]
