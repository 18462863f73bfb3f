"""An ensemble's figures: its members through time, and maps that show where they disagree."""

import pandas as pd
from matplotlib.figure import Figure

from globalflux.ensemble.maps import DISPUTED
from globalflux.ensemble.spread import AGREEING
from globalflux.ensemble.subjects import Subject
from globalflux.report.figures import ANNUAL_FLUX, label, legend, new_figure
from globalflux.report.maps import Atlas
from globalflux.store.palette import difference_palette

MOST_NAMED = 16  # lines that colours and dashes can tell apart


def member_lines(series: pd.DataFrame, title: str, quantity: str, periods: dict[str, list[int]]) -> Figure:
    """`series` has a row for each year and a column for each member."""
    named, years = len(series.columns) <= MOST_NAMED, series.index.to_numpy(int)
    drawn = new_figure(height=4.6 + 0.25 * (len(series.columns) // 4) * named)
    axes, mean, sd = drawn.subplots(), series.mean(axis=1), series.std(axis=1)
    axes.plot(years, mean, "-", color="black", linewidth=2, zorder=3, label="mean")
    axes.fill_between(years, mean - sd, mean + sd, color="#8c8c8c", alpha=0.3, linewidth=0, label="± 1 s.d.")
    for number, name in enumerate(series.columns):
        grey = {"color": "#6f93a8", "linestyle": "-", "alpha": 0.6, "label": None if number else "members"}
        axes.plot(years, series[name], linewidth=0.9, **({"label": label(name, 18)} if named else grey))
    for name, (first, last) in periods.items():
        axes.axvspan(first - 0.5, last + 0.5, color="#f4efe2", zorder=0)
        top = axes.get_xaxis_transform()
        axes.text((first + last) / 2, 0.99, label(name, 14), size=10, transform=top, ha="center", va="top")
    axes.set(title=title, ylabel=f"{quantity} (Pg C yr⁻¹)")
    axes.margins(x=0.01, y=0.08)
    axes.locator_params(axis="x", integer=True)
    legend(drawn, axes, columns=4)
    return drawn


def hatched_map(atlas: Atlas, subject: Subject, title: str) -> Figure:
    """The mean change or difference, hatched where too few members have its sign."""
    mean, unit = atlas.maps[subject.map("mean")], f"{subject.kind.capitalize()} ({ANNUAL_FLUX})"
    hatched = atlas.maps[subject.map(DISPUTED)] > 0.5, f"< {AGREEING:.0%} agree"
    return atlas.draw(mean, title, unit, difference_palette(mean), hatched)[0]
