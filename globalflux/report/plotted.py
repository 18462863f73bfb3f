"""The numbers that a figure shows, read from the figure itself so that the two cannot differ."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.collections import LineCollection, PolyCollection, QuadMesh
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import AxLine
from matplotlib.ticker import FixedLocator

from globalflux.core.arrays import Array

_COLUMNS = ["panel", "series", "kind", "name", "x", "y", "value", "x_axis", "y_axis", "value_axis"]
_Marks = tuple[str, str, dict[str, Any]]  # the legend's label, the kind of mark, and the columns


class FigureWithTable(Figure):
    """A figure such as a map, whose marks are not its numbers. Whoever draws it sets `table`."""

    table: Callable[[], pd.DataFrame]


def plotted_numbers(drawn: Figure) -> pd.DataFrame:
    """A row for each point, bar or cell. Guides such as the 1:1 line are left out."""
    if isinstance(drawn, FigureWithTable):
        return drawn.table()
    tables = []
    panels = [axes for axes in drawn.axes if axes.get_label() != "<colorbar>"]
    scale = next((axes.get_ylabel() for axes in drawn.axes if axes not in panels), "")  # a colour bar's
    for panel, axes in enumerate(panels, 1):
        about = {
            "panel": axes.get_title() or str(panel),
            "x_axis": axes.get_xlabel() or drawn.get_supxlabel(),
            "y_axis": axes.get_ylabel() or drawn.get_supylabel() or _shared_label(axes),
            "value_axis": scale,
        }
        about = {key: text.replace("\n", " ") for key, text in about.items()}
        for number, (text, kind, columns) in enumerate([*_lines(axes), *_bars(axes), *_areas(axes)], 1):
            series = f"{kind} {number}" if text.startswith("_") else text  # matplotlib's mark of having no label
            table = pd.DataFrame(columns).assign(series=series, kind=kind, **about)
            tables.append(_as_labelled(table, axes))
    return pd.concat(tables).reindex(columns=_COLUMNS) if tables else pd.DataFrame(columns=_COLUMNS)


def _shared_label(axes: Any) -> str:
    return max((each.get_ylabel() for each in axes.get_shared_y_axes().get_siblings(axes)), key=len)


def _xy(points: Any) -> dict[str, Array]:
    return dict(zip("xy", np.asarray(points, float).reshape(-1, 2).T, strict=True))


def _lines(axes: Any) -> Iterator[_Marks]:
    with_errors = {each.lines[0]: each.get_label() for each in axes.containers if isinstance(each, ErrorbarContainer)}
    for line in axes.lines:
        if not isinstance(line, AxLine) and line.get_transform() is axes.transData and len(line.get_xydata()):
            kind = "points" if line.get_linestyle() == "None" else "line"
            yield str(with_errors.get(line, line.get_label())), kind, _xy(line.get_xydata())


def _bars(axes: Any) -> Iterator[_Marks]:
    for bars in axes.containers:
        if isinstance(bars, BarContainer):
            length = "x" if bars.orientation == "horizontal" else "y"
            yield str(bars.get_label()), "bars", _xy([bar.get_center() for bar in bars]) | {length: bars.datavalues}


def _areas(axes: Any) -> Iterator[_Marks]:
    for marks in axes.collections:
        text = str(marks.get_label())
        if isinstance(marks, QuadMesh):
            corners = np.asarray(marks.get_coordinates())
            values: Array = np.ma.filled(np.ma.asarray(marks.get_array(), float), np.nan).ravel()
            yield text, "cells", _xy((corners[1:, 1:] + corners[:-1, :-1]) / 2) | {"value": values}
        elif isinstance(marks, LineCollection | PolyCollection):
            outline = pd.DataFrame(_xy([point for path in marks.get_paths() for point in np.asarray(path.vertices)]))
            kind = "range ends" if isinstance(marks, LineCollection) else "band edges"
            yield text, kind, dict(outline.drop_duplicates().items())
        else:
            yield text, "points", _xy(marks.get_offsets())


def _as_labelled(table: pd.DataFrame, axes: Any) -> pd.DataFrame:
    """With dates as dates, and with the name of a mark that stands at a named tick or has a name beside it."""
    names = {tuple(text.xy): text.get_text() for text in axes.texts if text.get_gid() == "name"}
    table["name"] = [names.get(point) for point in zip(table.x, table.y, strict=True)]
    for column, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if isinstance(axis.get_major_locator(), dates.DateLocator):
            table[column] = pd.to_datetime(dates.num2date(table[column])).round("s").strftime("%Y-%m-%d %H:%M:%S")
        elif isinstance(axis.get_major_locator(), FixedLocator):
            places = axis.get_majorticklocs()
            ticks = dict(zip(places, axis.get_major_formatter().format_ticks(places), strict=True))
            table["name"] = [
                name or ticks.get(round(place)) if abs(place - round(place)) < _reach(column) else name
                for name, place in zip(table["name"], table[column].fillna(0.5), strict=True)
            ]
    return table


def _reach(column: str) -> float:
    """Bars that lie side by side share their row's name. Along x a tick may be a class's edge, so it must be met."""
    return 0.45 if column == "y" else 1e-6
