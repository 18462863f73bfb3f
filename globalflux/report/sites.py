"""The reports of budgets and attributions."""

import numpy as np
import pandas as pd

from globalflux.field.budget.chambers import Chamber
from globalflux.field.budget.filling import Filled
from globalflux.field.budget.totals import WHOLE
from globalflux.field.series import to_times
from globalflux.models import Model
from globalflux.report.figures import Gallery, date_axis, dots, label, legend, new_figure, pretty_unit, thinned
from globalflux.report.page import Picture, Section, frame_table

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
    "sensors": ("The logger's sensor onto the collar: a + b x, or a x^b", 5),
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
    sections = [Section("Totals", [frame_table("Means over chambers", shown, _TOTALS, 3), text, months])]
    sections.append(
        Section("Chambers", [f"The first {len(series)} of {len(chambers)}." * (len(series) < len(chambers)), series])
    )
    tables = [
        frame_table(caption, extras[name], _headings(extras[name]), text_columns)
        for name, (caption, text_columns) in _EXTRAS.items()
        if len(extras[name])
    ]
    return sections + [Section("Comparisons", list(tables))] * bool(tables)


def _headings(table: pd.DataFrame) -> dict[str, str]:
    return {column: column.replace("_", " ") for column in sorted(table, key=lambda column: column != "period")}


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
    return gallery.add(drawn, f"months_{number}", "Means over chambers.", wide=True, dpi=110)


def _series(chamber: Chamber, fills: list[Filled], number: int, gallery: Gallery) -> Picture:
    drawn, flux, some = new_figure(12, 4), chamber.readings, thinned(len(chamber.readings))
    axes, line = drawn.subplots(), chamber.flux.outline
    axes.plot(to_times(flux.days[some]), flux.values[some], **dots(len(flux)), label="readings", zorder=3)
    for filled in fills:
        added = np.flatnonzero(flux.distance(filled.series.days) > 0)
        added = added[thinned(len(added))]
        axes.plot(
            to_times(filled.series.days[added]),
            filled.series.values[added],
            **dots(1000),
            label=f"filled by {filled.outcome.model.name}",
        )
    some = thinned(len(line))
    axes.plot(
        to_times(line.days[some]), line.values[some], "-", color="#999999", linewidth=0.5, label="trapezoid", zorder=1
    )
    axes.set(title=label(chamber.title, 60), ylabel="Flux (g C m⁻² d⁻¹)")
    date_axis(axes)
    legend(drawn, axes, 4)
    return gallery.add(drawn, f"chamber_{number}", "Readings, and what stands in their gaps.", wide=True, dpi=110)


def attribution_sections(terms: pd.DataFrame, groups: pd.DataFrame, model: Model, gallery: Gallery) -> list[Section]:
    drawn, unit = new_figure(), pretty_unit(model.flux_unit)
    axes = drawn.subplots()
    for kind, own in terms.groupby("kind", sort=False):
        axes.barh(own.index, 100 * own.contribution, label=f"{kind}: {own.contribution.sum():+.1%}")
    axes.set_yticks(terms.index, map(label, terms.term))
    axes.axvline(0, color="#444444", linestyle="-", linewidth=0.8)
    axes.invert_yaxis()
    axes.set(
        title=f"{label(terms.difference[0], 44)}, by {model.name}",
        xlabel="Contribution (% of the flux midway between them)",
    )
    legend(drawn, axes)
    first, second = groups.group
    columns = {
        "term": "Term",
        "kind": "Kind",
        "first": first,
        "second": second,
        "contribution": "Relative",
        "flux": unit,
    }
    means = {
        "group": "Group",
        "n": "Rows",
        "flux_at_mean_state": "Model at the mean state",
        "observed_mean": "Observed mean",
    }
    text = (
        "Each term is the flux's derivative midway between the groups, times the groups' difference in that term. "
        "The remainder is what this linear split leaves of the model's difference. The model at a mean state is not "
        "the mean of the flux, because the responses curve."
    )
    picture = gallery.add(drawn, "attribution", "Each parameter's and each state variable's part.")
    return [
        Section(
            "Attribution",
            [
                [picture],
                text,
                frame_table("Terms", terms, columns, 2),
                frame_table(f"The groups, in {unit}", groups, means),
            ],
        )
    ]
