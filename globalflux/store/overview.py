"""A run's maps at the size of a page, to draw them and to choose their colours."""

import math

import numpy as np

from globalflux.core.arrays import Array, ratio
from globalflux.store.summary import Summary, page_factor


def overview(summary: Summary, names: list[str]) -> tuple[dict[str, Array], Array, int]:
    """The summary's maps, coarsened by a whole factor to fit a page; their land mask; and that factor."""
    factor = page_factor(summary.domain.grid)
    shape = tuple(math.ceil(side / factor) for side in summary.domain.grid.shape)
    bands = list(summary.page_bands(names, zones=False))
    cells = np.concatenate([band.cells + band.rows.start * band.width for band in bands])
    land_km2 = np.concatenate([band.land_km2 for band in bands])
    land = np.bincount(cells, minlength=math.prod(shape)) > 0
    among_land = (np.cumsum(land) - 1)[cells]  # two bands may share a cell
    maps = {name: np.full(shape, np.nan) for name in names}
    for name, spread in maps.items():
        values = np.concatenate([band.maps[name] for band in bands])
        km2 = np.where(np.isnan(values), 0, land_km2)
        spread.ravel()[land] = ratio(np.bincount(among_land, np.nan_to_num(values) * km2), np.bincount(among_land, km2))
    return maps, land.reshape(shape), factor
