"""Zonings: ways to divide land. Each gives a sparse matrix of the land area that every zone has in every cell."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.grid.cells import Grid
from globalflux.raster.land import Land

UNCLASSIFIED = "unclassified"
Entries = tuple[Array, Array, Array]  # zones, flat cells and km2 of land


class Zoning(Protocol):
    @property
    def zones(self) -> tuple[str, ...]: ...
    def entries(self, land: Land, grid: Grid) -> Iterator[Entries]: ...
    def describe(self) -> str: ...


def zone_areas(zoning: Zoning, land: Land, grid: Grid, cells: Array, land_km2: Array) -> sparse.csr_array:
    """km2 of land as (zones, cells). A last row holds the land outside every zone."""
    shape = (len(zoning.zones), grid.size)
    areas = sparse.csr_array(shape)
    for zones, flat, km2 in zoning.entries(land, grid):
        keep = km2 > 0
        areas += sparse.coo_array((km2[keep], (zones[keep], flat[keep])), shape).tocsr()
    areas = areas[:, cells]
    rest = land_km2 - areas.sum(axis=0)
    areas = sparse.vstack([areas, sparse.csr_array(np.where(rest > 1e-7 * land_km2, rest, 0)[None])], "csr")
    if UNCLASSIFIED not in zoning.zones:
        return areas
    rows = [*range(shape[0]), zoning.zones.index(UNCLASSIFIED)]  # the file has such a class of its own
    return sparse.csr_array((np.ones(len(rows)), (rows, range(len(rows))))) @ areas
