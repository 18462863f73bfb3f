"""The report of a stepwise screening."""

import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.text import and_list
from globalflux.errors import listing
from globalflux.field.fit.stepwise import P_TO_ENTER, P_TO_LEAVE
from globalflux.report.figures import Gallery, dots, label, new_figure, thinned
from globalflux.report.page import Section, frame_table

_MOST_PANELS = 3


def screening_sections(
    steps: pd.DataFrame, response: Array, candidates: dict[str, Array], unit: str, log: bool, gallery: Gallery
) -> list[Section]:
    name = f"ln(flux + 1), flux in {unit}" if log else f"Flux ({unit})"
    last = steps.drop_duplicates("variable", keep="last")
    chosen = list(last.variable[last.action == "add"])
    section = Section("Steps", findings=[_finding(steps, chosen)])
    if len(steps):
        headings = {"step": "Step", "variable": "Variable", "action": "Action", "f": "Partial F", "p": "p", "r2": "r²"}
        section.parts.append(frame_table(f"{name}, on {len(response):,} rows", steps, headings, 3))
    if others := [each for each in candidates if each not in chosen]:
        section.parts.append(f"Not chosen: {listing(others, 20)}.")
    section.parts.append(
        f"The candidate with the largest partial F enters while p is under {P_TO_ENTER}, and one leaves when its p "
        f"rises above {P_TO_LEAVE}. The p-values take the rows to be independent and ignore the search, so they are "
        "too small: judge a variable by how much it adds to r²."
    )
    if shown := chosen[:_MOST_PANELS]:
        drawn, some = new_figure(12, 4), thinned(len(response), 3000)
        panels = drawn.subplots(1, len(shown), sharey=True, squeeze=False)[0]
        for axes, variable in zip(panels, shown, strict=True):
            axes.plot(candidates[variable][some], response[some], **dots(len(response)))
            axes.set_xlabel(label(variable))
        panels[0].set_ylabel(name)
        caption = "The flux against the first variables to be chosen."
        section.parts.append([gallery.add(drawn, "screening", caption, wide=True, dpi=110)])
    return [section]


def _finding(steps: pd.DataFrame, chosen: list[str]) -> str:
    if not chosen:
        return "No candidate explains the flux."
    first = f" The first step, {steps.variable.iloc[0]}, alone gives {steps.r2.iloc[0]:.2f}." * (len(steps) > 1)
    return f"The screening chose {and_list(chosen)}, with an r² of {steps.r2.iloc[-1]:.2f}.{first}"
