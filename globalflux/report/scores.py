"""Scores as a picture: a row for each model or zone, and a panel for each score."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from globalflux.core.text import figure
from globalflux.report.figures import COLOURS, Gallery, label, new_figure
from globalflux.report.page import Picture

MOST_ROWS = 20
_MOST_GROUPS = 4


def fit_findings(fits: pd.DataFrame, unit: str) -> list[str]:
    """`fits` has the best model of each group first."""
    findings = []
    for group, own in list(fits.dropna(subset="rmse").groupby("group", sort=False))[:_MOST_GROUPS]:
        best = own.iloc[0]
        text = f"Model {best.model}" if group == "all" else f"For the group {group}, model {best.model}"
        if len(own) > 1:
            text += f" fits best of {len(own)}{' on held-out rows' if pd.notna(best.cv_rmse) else ''}. It"
        scores = f"an RMSE of {figure(best.rmse, 3)} {unit} and an r² of {figure(best.r2, 2)}"
        findings.append(f"{text} has {scores} on all {best.n:,} rows.")
    return findings


def fit_scores(fits: pd.DataFrame, unit: str, gallery: Gallery) -> list[Picture]:
    if len(fits) < 2:
        return []
    names = [f"{row.model}, {row.group}" if fits.group.nunique() > 1 else row.model for row in fits.itertuples()]
    headings = {"rmse": f"RMSE\n({unit})", "cv_rmse": "RMSE,\nheld out", "r2": "r²", "bias": "Bias"}
    drawn = score_chart(fits, names, {key: text for key, text in headings.items() if fits[key].notna().any()})
    caption = "The scores. A lower RMSE and a higher r² are better."
    if len(fits) > MOST_ROWS:
        caption += f" These are the first {MOST_ROWS} of {len(fits)} fits."
    return [gallery.add(drawn, "scores", caption, wide=True)]


def score_chart(scores: pd.DataFrame, names: list[str], headings: dict[str, str]) -> Figure:
    """`headings` has the axis label of each column to draw. Only the first MOST_ROWS rows are drawn."""
    scores, names = scores.head(MOST_ROWS), names[:MOST_ROWS]
    places, room = np.arange(len(scores)), max(len(scores), 2)
    drawn = new_figure(10, 1 + 0.28 * room)
    panels = drawn.subplots(1, len(headings), sharey=True, squeeze=False)[0]
    for axes, (column, heading) in zip(panels, headings.items(), strict=True):
        values = scores[column].to_numpy(float)
        bars = axes.barh(places, values, 0.7, color=COLOURS[0], label=column)
        axes.bar_label(bars, [figure(value, 2 if column == "r2" else 3) for value in values], padding=3, size=10)
        axes.axvline(0, color="#444444", linewidth=0.8)
        axes.use_sticky_edges = not (values < 0).any()
        axes.margins(x=0.4)
        axes.set(xlabel=heading, xticks=[], ylim=(room - 0.4, -0.6))
        axes.spines[["left", "bottom"]].set_visible(False)
        axes.xaxis.set_label_position("top")
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(places, [label(name, 44) for name in names], size=11)
    return drawn
