"""A finished run's flux in chosen cells and years, read back from its own files."""

from functools import cache

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes, Tally
from globalflux.core.quantities import CARBON_FIELD
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.raster.fetch.find import find_files
from globalflux.raster.layer import Layer
from globalflux.raster.open_layer import open_layer
from globalflux.raster.regridding import area_means
from globalflux.recipe.source import Source
from globalflux.store.ensemble import MEMBERS
from globalflux.store.staged_run import StagedRun


class SavedFlux:
    def __init__(self, result: StagedRun) -> None:
        self.result, self.timeline = result, result.timeline
        self.layer = cache(self._layer)

    def _layer(self, scenario: str) -> Layer | None:
        files, quiet = self.result.manifest["scenarios"][scenario]["files"], Notes(quiet=True)
        if (name := next((files[kind] for kind in ("netcdf", "zarr", "geotiff") if kind in files), None)) is None:
            return None
        path = str(self.result.file(name))
        # A GeoTIFF's bands, and an annual model's steps, are the run's whole years.
        source = Source(path=path)
        if name.endswith(".tif") or self.result.is_annual(scenario):
            source = Source(path=path, start=str(self.timeline.whole_years.start), calendar=self.timeline.calendar)
        return open_layer(name, find_files(path, quiet), source, CARBON_FIELD, scenario, quiet, keep_dates=True)

    def has_years(self, scenario: str) -> bool:
        """Whether single years differ from the run's mean and can be read."""
        return len(self.timeline.whole_years) > 1 and self.layer(scenario) is not None

    def annual(self, scenario: str, year: int, grid: Grid, cells: Array) -> Array:
        """g C m-2 in one year."""
        layer = self.layer(scenario)
        assert layer is not None
        return annual_flux(layer, year, grid, cells)

    def steps(self, scenario: str) -> pd.DataFrame:
        """The `year` and `month` of each of its steps. A climatology has no year, and an annual model no month."""
        years, months = np.divmod(self.timeline.months, 12)
        table = pd.DataFrame({"year": years, "month": months + 1})
        if self.result.is_annual(scenario):
            table = pd.DataFrame({"year": self.timeline.whole_years, "month": None})
        return (table.assign(year=None) if self.timeline.climatology else table).astype("Int64")

    def daily(self, scenario: str, grid: Grid, cells: Array) -> Array:
        """g C m-2 a day in every step of the run, as (steps, cells)."""
        layer = self.layer(scenario)
        if layer is None or layer.name.endswith(".tif"):
            key = "outputs.members.formats" if self.result.path.parent.name == MEMBERS else "outputs.formats"
            raise InputError(f"{self.result.path} holds no monthly fields.\nRun it with netcdf or zarr in {key}.")
        return area_means(layer, layer.dates.slots, grid, cells, Tally()) / layer.dates.durations()["day"][:, None]


def annual_flux(layer: Layer, year: int, grid: Grid, cells: Array) -> Array:
    """A carbon field's g C m-2 in one year."""
    slots = np.unique(layer.dates.slot_of(12 * year + np.arange(12)))
    return area_means(layer, slots, grid, cells, Tally()).sum(axis=0, dtype=float)
