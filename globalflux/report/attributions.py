"""The report of an attribution."""

import pandas as pd

from globalflux.core.text import signed
from globalflux.models import Model
from globalflux.report.figures import Gallery, label, legend, new_figure, pretty_unit
from globalflux.report.page import Section, frame_table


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
    parts = terms.groupby("kind").contribution.sum()  # an own equation may have no parameters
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
            [
                f"By the model {model.name}, the flux of the group {second} differs from that of {first} by "
                f"{parts.sum():+.1%} of the flux midway between them. The parameters account for "
                f"{parts.get('parameter', 0):+.1%}, and the drivers' mean state for {parts['state']:+.1%}."
            ],
        )
    ]


def cumulative_section(sums: pd.DataFrame, gallery: Gallery) -> Section:
    drawn = new_figure()
    axes, title = drawn.subplots(), f"{label(sums.difference[0], 44)}, over {sums.days[0]:,} shared days"
    for kind, own in sums.groupby("kind", sort=False):
        axes.barh(own.index, own.gc_m2, label=str(kind))
    axes.set_yticks(sums.index, map(label, sums.term))
    axes.axvline(0, color="#444444", linestyle="-", linewidth=0.8)
    axes.invert_yaxis()
    axes.set(title=title, xlabel="Part of the difference (g C m⁻²)")
    legend(drawn, axes)
    text = (
        "The model is summed over the daily means of the days that both groups have. Each response and each state is "
        "swapped from the first group's to the second's, and its effect is averaged over all orders of swapping."
    )
    picture = gallery.add(drawn, "cumulative", "The parts add up to the modelled difference.")
    table = frame_table(title, sums, {"term": "Term", "kind": "Kind", "gc_m2": "g C m⁻²"}, 2)
    totals = sums[sums.kind == "total"]
    differences = " and ".join(f"the {row.term} is {signed(row.gc_m2)}" for row in totals.itertuples())
    finding = f"Summed over the {sums.days[0]:,} days that they share, {differences} g C per m²."
    return Section("Cumulative attribution", [[picture], text, table], [finding])
