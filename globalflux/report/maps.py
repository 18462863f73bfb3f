"""Maps on the Equal Earth projection, on which equal areas look equal."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import pyproj
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from globalflux.core.arrays import Array
from globalflux.grid.cells import Axis
from globalflux.report.coast import COARSE_DEGREES, beside, builtin_coast
from globalflux.report.figures import label
from globalflux.report.pixels import NearestImage
from globalflux.report.plotted import FigureWithTable
from globalflux.store.overview import overview
from globalflux.store.palette import Palette
from globalflux.store.summary import Summary

_PIXELS = 1150
# The sea is left as blank as the page. No class of any palette is white.
_SEA, _COAST, _NO_DATA, _PLAIN_LAND = "white", "#4a4a4a", "#a6a6a6", "#d9d5cc"
_CELL_EDGE = "#c4c4c4"
_HATCH, _HATCH_PIXELS = "#333333", 8


def _packed(colour: str) -> Array:
    """A colour's four bytes as one number, which is several times quicker to paint with."""
    return np.round(255 * np.array(mpl.colors.to_rgba(colour))).astype(np.uint8).view(np.uint32)


class Atlas:
    """Draws any number of maps of one run."""

    def __init__(self, summary: Summary, names: list[str]) -> None:
        self.maps, self.land, self.factor = overview(summary, names)
        grid, inside = summary.domain.grid, summary.domain.inside
        self._grid = grid
        self.south, self.north = float(grid.lat.lower.min()), float(grid.lat.upper.max())
        self.west, self.east = float(grid.lon.lower[0]), float(grid.lon.upper[-1])
        if (bridge := np.flatnonzero(inside.lon.widths == 0)).size:  # a region across 180 degrees
            self.west, self.east = float(grid.lon.upper[bridge[-1]]), float(grid.lon.lower[bridge[0]]) + 360
        self.centre = (self.west + self.east) / 2
        self._latitudes = np.linspace(self.south, self.north, 200)
        x, self._y = pyproj.Proj(proj="eqearth", R=1)(np.ones(200), self._latitudes)
        self._x_a_degree = np.asarray(x)
        half = self._x_a_degree.max() * (self.east - self.west) / 2
        self.extent = (-half, half, float(self._y[0]), float(self._y[-1]))
        aspect = (self.extent[3] - self.extent[2]) / (2 * half)
        columns, rows = (max(2, round(_PIXELS * side / max(1, 1.5 * aspect))) for side in (1, aspect))
        self.height = float(np.clip(7.3 * aspect, 1.5, 4.8))
        across = Axis.spanning(-half, half, columns).centres
        down = Axis.spanning(self.extent[3], self.extent[2], rows).centres
        lat = np.interp(down, self._y, self._latitudes)
        lon = self.centre + across / np.interp(lat, self._latitudes, x)[:, None]
        in_frame = (lon >= self.west) & (lon <= self.east)
        row, column = np.broadcast_arrays(*grid.locate(lat[:, None], lon))
        self.cells = (row // self.factor, column // self.factor)
        self.on_land = in_frame & (row >= 0) & (column >= 0) & self.land[self.cells]
        is_coarse = np.median(grid.lat.widths) >= COARSE_DEGREES
        self._coast = builtin_coast(across, down, lon, lat, in_frame) if is_coarse else np.empty((0, 2))
        edge = _packed(_CELL_EDGE if is_coarse else _COAST)
        self._background = np.where(in_frame & beside(self.on_land), edge, _packed(_SEA))
        self._land_cells = tuple(index[self.on_land] for index in self.cells)  # of each pixel on land

    def project(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        east = (lon - self.centre + 180) % 360 - 180
        return east * np.interp(lat, self._latitudes, self._x_a_degree), np.interp(lat, self._latitudes, self._y)

    def draw(
        self, values: Array | None, title: str, unit: str, palette: Palette, hatched: tuple[Array, str] | None = None
    ) -> tuple[FigureWithTable, Any]:
        """`values` are on the overview's grid; None draws only the land, for points in the colours of `scale`.

        `hatched` gives the cells to hatch, and what that means.
        """
        height, key = self.height + 1.5, []
        figure = FigureWithTable(figsize=(7.5, height))
        figure.table = lambda: self._table(values, unit, palette, hatched)
        margin = 0.01 if self.east - self.west > 300 else 0.09
        axes = figure.add_axes((margin, 1.08 / height, 1 - 2 * margin, self.height / height))
        levels, colours = palette.levels, palette.colours
        classes = BoundaryNorm(levels, len(colours), extend="both" if palette.diverging else "max")
        scale = self.scale = mpl.cm.ScalarMappable(classes, ListedColormap(colours))
        if values is None:
            land = _packed(_PLAIN_LAND)
        else:
            shown = values[self._land_cells]
            land = scale.to_rgba(np.nan_to_num(shown), bytes=True).view(np.uint32).ravel()
            if (missing := np.isnan(shown)).any():
                land[missing] = _packed(_NO_DATA)
                key.append(Patch(color=_NO_DATA, label="none" if palette.names else "no data"))
        image = self._background.copy()
        image[self.on_land] = land
        if hatched:
            diagonals = np.add.outer(range(len(image)), range(image.shape[1])) % _HATCH_PIXELS == 0
            image[self.on_land & diagonals & hatched[0][self.cells]] = _packed(_HATCH)
            key.append(Patch(facecolor="white", edgecolor=_HATCH, linewidth=0.5, hatch="//////", label=hatched[1]))
        if key:
            corner = (-0.01, (0.8 - 0.3 * len(key)) / height)
            figure.legend(handles=key, loc="lower left", bbox_to_anchor=corner, handlelength=1)
        axes.add_image(NearestImage(axes, extent=self.extent, data=image[..., None].view(np.uint8)))
        axes.plot(*self._coast.T, "-", color=_COAST, linewidth=0.45, label="coast")
        self._graticule(axes, labelled=margin > 0.01)
        axes.set_axis_off()
        figure.suptitle(title, y=1 - 0.08 / height, fontsize=13)
        if palette.names:
            kinds = [Patch(color=each, label=label(name)) for each, name in zip(colours, palette.names, strict=True)]
            figure.legend(handles=kinds, loc="upper center", bbox_to_anchor=(0.57, 0.98 / height), ncols=3)
            return figure, axes
        bar = figure.add_axes((0.2, 0.62 / height, 0.68, 0.16 / height))
        figure.colorbar(
            scale, bar, orientation="horizontal", label=unit, format="%g", ticks=levels[:: 1 + len(levels) // 10]
        )
        return figure, axes

    def _table(
        self, values: Array | None, unit: str, palette: Palette, hatched: tuple[Array, str] | None
    ) -> pd.DataFrame:
        """A row for each cell of the overview that has land."""
        rows, columns = np.nonzero(self.land)
        table = pd.DataFrame(
            {"lat": self._centres(self._grid.lat)[rows], "lon": self._centres(self._grid.lon)[columns]}
        )
        if values is not None:
            shown = pd.Series(values[rows, columns])
            table[unit or "class"] = shown.map(dict(enumerate(palette.names, 1))) if palette.names else shown
        if hatched:
            table[f"hatched: {hatched[1]}"] = hatched[0][rows, columns]
        return table

    def _centres(self, axis: Axis) -> Array:
        starts = np.arange(0, len(axis.lower), self.factor)
        return (np.minimum.reduceat(axis.lower, starts) + np.maximum.reduceat(axis.upper, starts)) / 2

    def _graticule(self, axes: Any, labelled: bool) -> None:
        line = {"color": "#5d6b73", "linestyle": "-", "linewidth": 0.4, "alpha": 0.35}
        spaced = MaxNLocator(6 if not labelled else 4, steps=[1, 2, 3, 5, 6, 10])
        for lon in (self.west, *np.asarray(spaced.tick_values(self.west, self.east)), self.east):
            if self.west <= lon <= self.east:
                x = (lon - self.centre) * self._x_a_degree
                axes.plot(x, self._y, **line)
                if labelled and self.west < lon < self.east:
                    wrapped = (lon + 180) % 360 - 180
                    axes.text(
                        x[0], self._y[0], f"{abs(wrapped):g}°{'WE'[int(wrapped >= 0)]}", ha="center", va="top", size=9
                    )
        for lat in (self.south, *np.asarray(spaced.tick_values(self.south, self.north)), self.north):
            if self.south <= lat <= self.north:
                half = np.interp(lat, self._latitudes, self._x_a_degree) * (self.east - self.west) / 2
                y = np.interp(lat, self._latitudes, self._y)
                axes.plot([-half, half], [y, y], **line)
                if labelled and self.south < lat < self.north:
                    axes.text(-half, y, f"{abs(lat):g}°{'SN'[int(lat >= 0)]} ", ha="right", va="center", size=9)
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect="equal")
