"""What does not change through time in a band of rows: its land, its zones and its fixed shares."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.grid.cells import Grid
from globalflux.raster.inputs import Input
from globalflux.raster.land import STATIC, Land, land_shares
from globalflux.raster.zones.zoning import zone_areas
from globalflux.store.archive import writing
from globalflux.store.summary import save_band

NO_SHARE = "{} km2 of land have no value, which counts as 0."
EXCESS_SHARE = "{} km2 exceed the land in their cells, and are left out."


def prepare_band(work: Work, index: int) -> None:
    job, rows, tally = work.job, work.plan.bands[index], Tally()
    grid = job.domain.inside.rows(rows)
    land = Land(job.land, tally)
    area = land.area(grid).ravel()
    cells = np.flatnonzero(area > 0)
    zones = [zone_areas(zoning, land, grid, cells, area[cells]) for zoning in job.zonings.values()]
    band = Band(
        rows, grid.shape[1], cells, area[cells], sparse.vstack([sparse.csr_array(area[None, cells]), *zones]).tocsc()
    )
    fixed = {
        key: share_values(share, STATIC, land, grid, band, tally)[0]
        for key, share in job.shares.items()
        if share.static
    }
    with writing(work.band_path(index)) as archive:
        save_band(replace(band, maps=fixed), archive)
        archive.put_json("tally", tally)


def share_values(share: Input, months: Array, land: Land, grid: Grid, band: Band, tally: Tally) -> Array:
    shares = land_shares(share, months, land, grid, band.cells, band.land_km2)
    tally[f"{share.key}: {NO_SHARE}"] += round(shares.missing_km2)
    tally[f"{share.key}: {EXCESS_SHARE}"] += round(shares.excess_km2)
    return shares.values
