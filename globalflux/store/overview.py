"""A run's maps at the size of a page, to draw them and to choose their colours."""

import math

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.grid.band import Band
from globalflux.store.summary import Summary

_MOST_COLUMNS = 1200


def coarse_cells(band: Band, factor: int) -> Array:
    """The flat index of each of a band's cells, on a grid that is coarser by a whole factor."""
    row, column = np.divmod(band.cells, band.width)
    return (row + band.rows.start) // factor * math.ceil(band.width / factor) + column // factor


def overview(summary: Summary, names: list[str]) -> tuple[dict[str, Array], Array, int]:
    """The summary's maps, coarsened by a whole factor to fit a page; their land mask; and that factor."""
    height, width = summary.domain.grid.shape
    factor = math.ceil(max(width, 2 * height) / _MOST_COLUMNS)
    shape = (math.ceil(height / factor), math.ceil(width / factor))
    size = shape[0] * shape[1]
    land, sums = np.zeros(size), {name: np.zeros((2, size)) for name in names}
    for band in summary.bands(names):
        coarse = coarse_cells(band, factor)
        land += np.bincount(coarse, band.land_km2, size)
        for name, values in band.maps.items():
            known = ~np.isnan(values)
            sums[name][0] += np.bincount(coarse[known], (values * band.land_km2)[known], size)
            sums[name][1] += np.bincount(coarse[known], band.land_km2[known], size)
    return {name: ratio(*each).reshape(shape) for name, each in sums.items()}, land.reshape(shape) > 0, factor
