"""How much of each cell's land has data, where a layer fills only a part of the cell.

A band holds the land that has all the drivers in the run's first month, with its own zones and shares. That is exact
for a climate that is clipped or masked. Only a month with other gaps is measured anew.
"""

from collections.abc import Iterable

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.engine.job import Job
from globalflux.engine.scenarios import Scenario
from globalflux.grid.band import Band
from globalflux.grid.cells import Grid
from globalflux.grid.mesh import Mesh
from globalflux.raster.inputs import Input
from globalflux.raster.land import Land, Mask
from globalflux.raster.regridding import Gaps, slots_around

COVERED = "covered"  # among a band's maps: the km2 of each cell's land that have data in the first month
Masks = dict[str, Mask]  # under a name that is the same for the same gaps


def run_land(job: Job, grid: Grid, tally: Tally) -> Land:
    """All the land of some rows of a run. Beyond a climate's mesh is no part of the run, as beyond any grid."""
    climate = [layer for driver in job.drivers.values() for layer in driver.layers][:1]
    climate += [layer for reference in job.references.values() for layer in reference.layers][:1]
    return Land(job.land, tally, grid, tuple(Mask(layer) for layer in climate if isinstance(layer.grid, Mesh)))


def masks_in(month: int, inputs: Iterable[Input], gaps: Gaps, land: Land) -> Masks:
    """The layers that may leave a part of some cell's land without data."""
    masks = {}
    for layer in (layer for each in inputs for layer in each.layers if gaps):
        slots = tuple(np.unique(slots_around(layer, np.array([month]))).tolist())
        checksums = [gaps.get((layer.key, slot)) for slot in slots]
        other_mesh = isinstance(layer.grid, Mesh) and not any(
            layer.grid.matches(each.layer.grid) for each in land.masks
        )
        if any(checksums) or (other_mesh and None not in checksums):
            masks[f"{layer.key} {checksums}"] = Mask(layer, slots)
    return masks


class Coverage:
    """Of one block."""

    def __init__(self, job: Job, band: Band, land: Land, gaps: Gaps, usual: list[str], live: Array) -> None:
        self.job, self.band, self.land, self.gaps, self.live = job, band, land, gaps, live
        self._known: dict[frozenset[str], Array] = {frozenset(usual): band.maps.get(COVERED, band.land_km2)[live]}

    def km2(self, scenario: Scenario, months: Array) -> Array | None:
        """The land with data as (months, live cells); None if that is just the band's land."""
        if not self.gaps:
            return None
        inputs = [*(self.job.drivers[name] for name in scenario.blend.model.inputs), *scenario.changes.values()]
        covered = np.array([self._within(masks_in(month, inputs, self.gaps, self.land)) for month in months])
        land_km2 = self.band.land_km2[self.live]
        return None if np.all(np.abs(covered - land_km2) <= 1e-9 * land_km2) else covered

    def _within(self, masks: Masks) -> Array:
        if (key := frozenset(masks)) not in self._known:
            area = self.land.within(*masks.values()).area(self.land.extent)
            self._known[key] = area.ravel()[self.band.cells[self.live]]
        return self._known[key]
