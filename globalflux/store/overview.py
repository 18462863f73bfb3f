"""A run's maps at the size of a page, to draw them and to choose their colours."""

import math

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.store.summary import Summary, page_factor


def overview(summary: Summary, names: list[str]) -> tuple[dict[str, Array], Array, int]:
    """The summary's maps, coarsened by a whole factor to fit a page; their land mask; and that factor."""
    factor = page_factor(summary.domain.grid)
    shape = tuple(math.ceil(side / factor) for side in summary.domain.grid.shape)
    land, sums = np.zeros(math.prod(shape), bool), {name: np.zeros((2, math.prod(shape))) for name in names}
    for band in summary.page_bands(names, zones=False):
        land[cells := band.cells + band.rows.start * band.width] = True
        for name, values in band.maps.items():
            km2 = np.where(np.isnan(values), 0, band.land_km2)
            sums[name][:, cells] += [np.nan_to_num(values) * km2, km2]
    return {name: ratio(*each).reshape(shape) for name, each in sums.items()}, land.reshape(shape), factor
