"""The look that all figures share, and saving them."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import dates
from matplotlib.figure import Figure

from globalflux.core.arrays import Array
from globalflux.core.stats import skill
from globalflux.core.text import figure, file_stem
from globalflux.report.page import Picture
from globalflux.report.pixels import PngCanvas
from globalflux.report.plotted import plotted_numbers
from globalflux.store.tables import write_table

ANNUAL_FLUX = "g C m⁻² yr⁻¹"
DRIVER_LABELS = {
    "temperature": "Air temperature (°C)",
    "precipitation": "Precipitation (mm month⁻¹)",
    "previous_precipitation": "Precipitation, the month before (mm month⁻¹)",
    "pet": "Potential evapotranspiration (mm month⁻¹)",
    "aridity_index": "Annual precipitation over PET",
    "lai": "Leaf area index",
    "porosity": "Porosity",
    "soil_temperature": "Soil temperature (°C)",
    "soil_water": "Soil water (m³ m⁻³)",
}
# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444", "#999933")
_DAYS = 2  # the place of ticks by day among a date axis's formats
_STYLE: Any = {
    "font.size": 12,
    "axes.titlesize": 13,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(linestyle=["-", "--"]) * cycler(color=COLOURS),
    "legend.frameon": False,
    "legend.fontsize": 11,
    "text.parse_math": False,  # a $ in a user's name is text
    "text.usetex": False,
    "svg.fonttype": "none",  # text stays text, for a drawing program to edit
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float = 7.5, height: float = 4.6) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def legend(drawn: Figure, axes: Any, columns: int = 3, **options: Any) -> None:
    """Below the plot, where it hides nothing."""
    key = drawn.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, **options)
    for handle in key.legend_handles:
        if handle is not None and getattr(handle, "get_marker", str)() == "o":
            handle.set(alpha=1, markersize=6)


def label(name: str, most: int = 32) -> str:
    """A name as a legend shows it. matplotlib would hide one that starts with an underscore."""
    return (name if len(name) <= most else name[: most - 1] + "…").replace("_", " ")


@dataclass(frozen=True)
class Gallery:
    """Saves figures in a result folder's `figures`: as PNG, and in any further `formats` with their numbers as CSV."""

    folder: Path
    formats: Sequence[str] = ()

    def add(
        self, drawn: Figure, name: str, caption: str, *, wide: bool = False, dpi: int = 160, choice: str = ""
    ) -> Picture:
        path = self.folder / "figures" / f"{file_stem(name)}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        drawn.set_canvas(PngCanvas(drawn))
        drawn.savefig(path, dpi=dpi, facecolor="white")
        for ending in set(self.formats) - {"csv"}:
            drawn.savefig(path.with_suffix(f".{ending}"), dpi=300, facecolor="white")
        if self.formats:
            write_table(path.with_suffix(".csv"), plotted_numbers(drawn))
        return Picture(path, caption, wide, choice, compact=drawn.get_figwidth() < 9)


def pretty_unit(unit: str) -> str:
    """
    >>> pretty_unit("umol CO2 m-2 s-1")
    'µmol CO₂ m⁻² s⁻¹'
    """
    return (
        unit.replace("umol", "µmol")
        .replace("CO2", "CO₂")
        .replace("-2", "⁻²")
        .replace("-1", "⁻¹")
        .replace("degC", "°C")
        .replace("m3 m-3", "m³ m⁻³")
    )


def thinned(count: int, most: int = 8000) -> slice:
    """Evenly spread rows, where drawing all would only be slow."""
    return slice(None, None, -(-count // most) or 1)


def dots(count: int) -> dict[str, Any]:
    """How to draw so many points, so that their density shows."""
    return {"marker": "o", "linestyle": "", "markeredgewidth": 0} | (
        {"markersize": 6, "alpha": 0.8} if count < 300 else {"markersize": 3, "alpha": 0.3}
    )


def one_to_one(
    observed: Array, modelled: Array, title: str, unit: str, names: tuple[str, str] = ("Observed", "Modelled")
) -> Figure:
    drawn, scores, some = new_figure(height=5.4), skill(modelled, observed), thinned(len(observed))
    axes = drawn.subplots()
    axes.plot(
        observed[some],
        modelled[some],
        **dots(len(observed)),
        label=f"n {len(observed):,}, RMSE {figure(scores['rmse'], 3)}",
    )
    if not np.isnan(scores["r2"]):
        ends = np.array([observed.min(), observed.max()])
        line = f"slope {scores['slope']:.2f}, r² {scores['r2']:.2f}"
        axes.plot(ends, scores["intercept"] + scores["slope"] * ends, "-", label=line)
    axes.axline((observed.min(), observed.min()), slope=1, color="#666666", linestyle="--", linewidth=1, label="1:1")
    limits = min(*axes.get_xlim(), *axes.get_ylim()), max(*axes.get_xlim(), *axes.get_ylim())
    axes.set(
        title=title,
        xlabel=f"{names[0]} ({unit})",
        ylabel=f"{names[1]} ({unit})",
        xlim=limits,
        ylim=limits,
        aspect="equal",
    )
    legend(drawn, axes)
    return drawn


def date_axis(axes: Any) -> None:
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=8))
    dated = dates.ConciseDateFormatter(locator)
    # matplotlib would name the last tick's month in the corner, which for a record of June is July.
    dated.formats[_DAYS], dated.zero_formats[_DAYS], dated.offset_formats[_DAYS] = "%d %b", "%d %b", "%Y"
    axes.xaxis.set_major_formatter(dated)
