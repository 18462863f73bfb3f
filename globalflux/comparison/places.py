"""Finding the cells of a run that hold some sites."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array
from globalflux.grid.band import Band
from globalflux.grid.cells import Grid
from globalflux.store.summary import Summary

NO_COORDINATES = "missing or impossible coordinates"


@dataclass(frozen=True)
class SitesInBand:
    band: Band
    grid: Grid
    sites: Array  # their positions among all the sites
    used: Array  # the positions, among the band's land cells, of those that hold a site
    site_cell: Array  # for each site, its cell's position among those

    @property
    def cells(self) -> Array:
        return self.band.cells[self.used]


class Places:
    """`problems` has, for each site, the reason to give if it gets no value. It is complete once `on_land` is read."""

    def __init__(self, summary: Summary, latitude: Array, longitude: Array) -> None:
        self.summary = summary
        # Rounded, so that 349.9 and -10.1 fall on the same side of an edge.
        self.row, self.column = summary.domain.inside.locate(latitude, np.round((longitude + 180) % 360 - 180, 9))
        self.inside = (self.row >= 0) & (self.column >= 0)
        self.problems = np.where(self.inside, "in the sea", "outside the run's grid").astype(object)
        self.problems[np.isnan(latitude + longitude)] = NO_COORDINATES

    def on_land(self, maps: Iterable[str] = ()) -> Iterator[SitesInBand]:
        for band in self.summary.bands(maps, self.summary.holding(self.row[self.inside])):
            flat = (self.row - band.rows.start) * band.width + self.column
            if len(sites := np.flatnonzero(self.inside & np.isin(flat, band.cells))):
                self.problems[sites] = "on land without data"
                used, site_cell = np.unique(np.searchsorted(band.cells, flat[sites]), return_inverse=True)
                yield SitesInBand(band, self.summary.domain.inside.rows(band.rows), sites, used, site_cell)
