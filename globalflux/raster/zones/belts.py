"""The belts of latitude, by which every run is summed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from globalflux.grid.cells import Axis, Grid
from globalflux.grid.regrid import cut
from globalflux.raster.land import Land
from globalflux.raster.zones.zoning import Entries

BELTS = ("60N-90N", "30N-60N", "0-30N", "0-30S", "30S-60S", "60S-90S")


@dataclass(frozen=True)
class Belts:
    zones: tuple[str, ...] = BELTS

    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]:
        rows, width = cut(grid.lat, Axis.spanning(90, -90, len(BELTS))), grid.shape[1]
        cells = rows.target[:, None] * width + np.arange(width)
        yield np.repeat(rows.source, width), cells.ravel(), land.area(Grid(rows.pieces, grid.lon)).ravel()

    def describe(self) -> str:
        return "30-degree belts"
