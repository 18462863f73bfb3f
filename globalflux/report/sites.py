"""The report of budgets."""

import numpy as np
import pandas as pd

from globalflux.core.text import figure
from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.filling import Filled
from globalflux.field.budget.integration import MODEL_ONLY
from globalflux.field.budget.totals import WHOLE
from globalflux.field.series import to_times
from globalflux.report.figures import Gallery, date_axis, dots, label, legend, new_figure, thinned
from globalflux.report.page import Picture, Section, Table, frame_table

MOST_FIGURES = 6
_TOTALS = {
    "group": "Group",
    "period": "Period",
    "method": "Method",
    "total_gc_m2": "g C per m²",
    "sd_gc_m2": "SD of chambers",
    "total_kg_co2_m2": "kg CO₂ per m²",
    "spanned": "Spanned",
    "coverage": "Measured",
    "estimated": "Estimated",
    "longest_gap_days": "Longest gap, days",
    "chambers": "Chambers",
}
_EXTRAS = {
    "anova": ("ANOVA of the totals, with the replicates of plots.csv", 3),
    "tukey": ("Tukey's test: the first minus the second", 5),
    "factorial": ("Year x group x method. A plot counts anew in each year and method, so p is on the small side", 2),
    "letters": ("Levels that share a letter do not differ at 0.05, by Tukey's test", 3),
    "sensors": ("The logger's sensor onto the collar: a + b x, or a x^b", 5),
}
_STATISTICS = {name: name for name in ("a", "b", "n", "df", "p")} | {
    "f": "F",
    "r2": "r²",
    "rmse": "RMSE",
    "cv_rmse": "RMSE, held out",
    "difference_gc_m2": "Difference, g C per m²",
    "mean_gc_m2": "Mean, g C per m²",
}
_OF_A_MODEL = {"error_percent": "Error against the trapezoid, %", "rain_pulse_gc_m2": "Of which rain pulse"}
_ALLOCATION = {
    "group": "Group",
    "period": "Period",
    "method": "Method",
    "efflux_gc_m2_yr": "Efflux",
    "litterfall_gc_m2_yr": "Litterfall",
    "litter_gain_gc_m2_yr": "Gain in litter",
    "soil_gain_gc_m2_yr": "Gain in soil",
    "allocation_gc_m2_yr": "Allocation",
}


def budget_sections(
    totals: pd.DataFrame,
    extras: dict[str, pd.DataFrame],
    chambers: list[Chamber],
    fills: list[tuple[Chamber, Filled]],
    gallery: Gallery,
) -> list[Section]:
    shown = totals[totals.kind != "month"]
    shown = shown.assign(**{name: shown[name].map("{:.0%}".format) for name in ("spanned", "coverage", "estimated")})
    groups = list(totals.groupby("group", sort=False))[:MOST_FIGURES]
    text = (
        "Chambers are integrated apart, then averaged by plot and zone. A total covers the part of its period that the "
        "record spans, and is never scaled up. Measured is the share of the period that readings stand for. Estimated "
        "is the share of chamber-days in which a chamber had not started or had stopped, and follows the others. "
        "budget.csv also has the months."
    )
    months = [_months(str(group), own, number, gallery) for number, (group, own) in enumerate(groups, 1)]
    series = [
        _series(chamber, [filled for owner, filled in fills if owner is chamber], number, gallery)
        for number, chamber in enumerate(chambers[:MOST_FIGURES], 1)
    ]
    sections = [Section("Totals", [*_totals_tables(shown), text, months], _findings(shown))]
    if len(alone := shown[shown.method.str.endswith(MODEL_ONLY)]):
        columns = {name: _TOTALS[name] for name in ("group", "period", "method", "total_gc_m2")}
        columns |= {name: text for name, text in _OF_A_MODEL.items() if name in alone and alone[name].notna().any()}
        table = frame_table("The model at every driver time, in place of the readings", alone, columns, 3)
        sections.append(Section("The model alone", [table]))
    if len(extras["allocation"]):
        caption = "Efflux - litterfall + gain in litter + gain in soil, in g C m⁻² yr⁻¹"
        sections.append(Section("Belowground allocation", [frame_table(caption, extras["allocation"], _ALLOCATION, 3)]))
    sections.append(
        Section("Chambers", [f"The first {len(series)} of {len(chambers)}." * (len(series) < len(chambers)), series])
    )
    tables = [
        frame_table(caption, extras[name], _headings(extras[name]), text_columns)
        for name, (caption, text_columns) in _EXTRAS.items()
        if len(extras[name])
    ]
    return sections + [Section("Comparisons", list(tables))] * bool(tables)


def _totals_tables(totals: pd.DataFrame) -> list[Table]:
    """One for each kind of period, which keeps them short enough to stand open."""
    captions = {"record": "The whole record", "year": "By year", "season": "By season"}
    return [
        frame_table(f"{captions.get(str(kind), 'On shared dates')}, as means over chambers", own, _TOTALS, 3)
        for kind, own in totals.groupby("kind", sort=False)
    ]


def _findings(totals: pd.DataFrame) -> list[str]:
    """For the first few groups, the total of the whole record by each method."""
    findings = []
    for group, own in list(totals[totals.kind == "record"].groupby("group", sort=False))[:MOST_FIGURES]:
        methods = ", ".join(f"{figure(row.total_gc_m2, 3)} by {row.method}" for row in own.itertuples())
        whose, first = "the soil" if group == "all" else f"the soil of the group {group}", own.iloc[0]
        findings.append(
            f"Over the record of {first.days:,.0f} days, {whose} released, in g C per m²: {methods}. "
            f"Readings stand for {first.coverage} of that time."
        )
    return findings


def _headings(table: pd.DataFrame) -> dict[str, str]:
    columns = sorted(table, key=lambda column: column != "period")
    return {column: _STATISTICS.get(column, column.replace("_", " ").capitalize()) for column in columns}


def _months(group: str, totals: pd.DataFrame, number: int, gallery: Gallery) -> Picture:
    drawn, months = new_figure(12, 4), totals[totals.kind == "month"]
    axes = drawn.subplots()
    for method, own in months.groupby("method", sort=False):
        middles, part = own.period.to_numpy("M8[M]") + np.timedelta64(14, "D"), (own.spanned < WHOLE).to_numpy()
        (line,) = axes.plot(middles, own.total_gc_m2, marker="s", markersize=5, label=str(method))
        axes.plot(
            middles[part], own.total_gc_m2[part], "s", markersize=5, color=line.get_color(), markerfacecolor="white"
        )
    axes.plot([], [], "s", color="#444444", markerfacecolor="white", label="a part of the month")
    axes.set(
        title="Monthly totals" + f", {label(group)}" * (group != "all"),
        ylabel="g C m⁻² month⁻¹",
        ylim=(min(0, months.total_gc_m2.min()), None),
    )
    date_axis(axes)
    legend(drawn, axes, 4)
    return gallery.add(drawn, f"months_{number}", "Means over chambers.", wide=True, dpi=110, choice=group)


def _series(chamber: Chamber, fills: list[Filled], number: int, gallery: Gallery) -> Picture:
    drawn, flux, some = new_figure(12, 4), chamber.readings, thinned(len(chamber.readings))
    axes, line = drawn.subplots(), chamber.flux.outline
    if chamber.measured:
        axes.plot(to_times(flux.days[some]), flux.values[some], **dots(len(flux)), label="readings", zorder=3)
        some = thinned(len(line))
        axes.plot(
            to_times(line.days[some]),
            line.values[some],
            "-",
            color="#999999",
            linewidth=0.5,
            label="trapezoid",
            zorder=1,
        )
    for filled in fills:
        name, series = filled.outcome.model.name, filled.series
        if chamber.measured and filled.adds:
            added = np.flatnonzero(flux.distance(series.days) > 0)
            added = added[thinned(len(added))]
            axes.plot(to_times(series.days[added]), series.values[added], **dots(1000), label=f"filled by {name}")
        if filled.alone is not None:
            alone, some = filled.alone.outline, thinned(len(filled.alone.outline))
            axes.plot(
                to_times(alone.days[some]), alone.values[some], linewidth=0.7, label=name + MODEL_ONLY, zorder=1.5
            )
    axes.set(title=label(chamber.title, 60), ylabel="Flux (g C m⁻² d⁻¹)")
    date_axis(axes)
    legend(drawn, axes, 4)
    caption = "Readings, and what stands in their gaps." if chamber.measured else "Modelled from the drivers."
    return gallery.add(drawn, f"chamber_{number}", caption, wide=True, dpi=110, choice=chamber.title)
