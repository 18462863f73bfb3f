"""What does not change through time in a band of rows: its land, its zones and its fixed shares."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.coverage import COVERED, Masks, masks_in, run_land
from globalflux.engine.job import Job
from globalflux.engine.work import Work
from globalflux.grid.band import Band
from globalflux.raster.inputs import Input
from globalflux.raster.land import STATIC, Land
from globalflux.raster.regridding import Gaps, driver_values, fills_cells
from globalflux.raster.shares import land_shares
from globalflux.raster.zones.zoning import zone_areas
from globalflux.store.archive import writing
from globalflux.store.summary import save_band

NO_SHARE = "{} km2 of land have no value, which counts as 0."
EXCESS_SHARE = "{} km2 exceed the land in their cells, and are left out."


def prepare_band(work: Work, index: int) -> None:
    job, rows, tally = work.job, work.plan.bands[index], Tally()
    grid = job.domain.inside.rows(rows)
    land = run_land(job, grid, tally)
    area = land.area(grid).ravel()
    cells = np.flatnonzero(area > 0)
    band = Band(rows, grid.shape[1], cells, area[cells], _zones(job, land, cells))
    masks = _first_masks(job, land, cells)
    with_data = land.within(*masks.values())
    if masks:
        band = _cut_to(with_data, band, job)
    fixed = {
        key: share_values(share, STATIC, land, with_data, band, tally)[0]
        for key, share in job.shares.items()
        if share.static
    }
    with writing(work.band_path(index)) as archive:
        save_band(replace(band, maps=band.maps | fixed), archive)
        archive.put_json("tally", tally)
        archive.put_json("masks", {name: (mask.layer.key, mask.slots) for name, mask in masks.items()})


def _zones(job: Job, land: Land, cells: Array) -> sparse.csc_array:
    land_km2 = land.area(land.extent).ravel()[cells]
    zones = [zone_areas(zoning, land, land.extent, cells, land_km2) for zoning in job.zonings.values()]
    return sparse.vstack([sparse.csr_array(land_km2[None]), *zones]).tocsc()


def _first_masks(job: Job, land: Land, cells: Array) -> Masks:
    """An adjusted driver has data wherever its reference has."""
    gaps: Gaps = {}
    masks: Masks = {}
    for name, driver in (job.drivers | job.references).items():
        month = job.adjustment.period.first if job.adjustment and name in job.references else job.timeline.first
        if not all(fills_cells(layer, land.extent) for layer in driver.layers):
            driver_values(driver, np.array([month]), land.extent, cells, Tally(), gaps)
            masks |= masks_in(month, [driver], gaps, land)
    return masks


def _cut_to(with_data: Land, band: Band, job: Job) -> Band:
    """A cell that has data on a part of its land keeps that part, and the rest goes to the band's `outside`."""
    covered = with_data.area(with_data.extent).ravel()[band.cells]
    covered = np.where(covered > (1 - 1e-9) * band.land_km2, band.land_km2, covered)
    band = replace(band, maps={COVERED: covered})
    if not (partial := (covered > 0) & (covered < band.land_km2)).any():
        return band
    kept, own = (sparse.diags_array(each.astype(float)) for each in (~partial, partial))
    zones = sparse.csc_array(band.zones @ kept + _zones(job, with_data, band.cells) @ own)
    outside = sparse.csc_array((band.zones - zones).maximum(0))
    return replace(band, land_km2=np.where(partial, covered, band.land_km2), zones=zones, outside=outside)


def share_values(share: Input, months: Array, land: Land, with_data: Land, band: Band, tally: Tally) -> Array:
    """Of the land that has data, in the cells where that is only a part."""
    if band.outside is None:
        shares = land_shares(share, months, land, land.extent, band.cells, band.land_km2)
        values = shares.values
    else:
        whole_km2 = land.area(land.extent).ravel()[band.cells]
        shares = land_shares(share, months, with_data, land.extent, band.cells, band.maps[COVERED])
        of_whole = land_shares(share, months, land, land.extent, band.cells, whole_km2).values
        values = np.where(np.isnan(shares.values), of_whole, shares.values)
    tally[f"{share.key}: {NO_SHARE}"] += round(shares.missing_km2)
    tally[f"{share.key}: {EXCESS_SHARE}"] += round(shares.excess_km2)
    return values
