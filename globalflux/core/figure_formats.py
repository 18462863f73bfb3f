"""The formats in which a report's figures can be asked for, beside PNG."""

from collections.abc import Sequence
from typing import Literal, get_args

from globalflux.errors import InputError

FigureFormat = Literal["svg", "pdf", "csv"]


def figure_formats(asked: str | Sequence[str]) -> list[str]:
    """
    >>> figure_formats("SVG, pdf"), figure_formats(())
    (['svg', 'pdf'], [])
    """
    names = [str(name).strip().lower() for name in (asked.split(",") if isinstance(asked, str) else asked)]
    for name in names:
        if name and name not in get_args(FigureFormat):
            raise InputError(f"Figures cannot be saved as '{name}'.\nGive svg, pdf or csv. PNG is always written.")
    return [name for name in names if name]
