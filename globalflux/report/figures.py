"""The look that all figures share, and saving them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from globalflux.report.page import Picture
from globalflux.text import file_stem

ANNUAL_FLUX = "g C m⁻² yr⁻¹"
# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444", "#999933")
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
}


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float = 7.5, height: float = 4.6) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def legend(figure: Figure, axes: Any, columns: int = 3, **options: Any) -> None:
    """Below the plot, where it hides nothing."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, **options)


def label(name: str, most: int = 32) -> str:
    """A name as a legend shows it. matplotlib would hide one that starts with an underscore."""
    return (name if len(name) <= most else name[: most - 1] + "…").replace("_", " ")


@dataclass(frozen=True)
class Gallery:
    """Saves figures in a result folder's `figures`."""

    folder: Path

    def add(self, figure: Figure, name: str, caption: str, *, wide: bool = False) -> Picture:
        path = self.folder / "figures" / f"{file_stem(name)}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=160, facecolor="white", pil_kwargs={"compress_level": 3})
        return Picture(path, caption, wide)
