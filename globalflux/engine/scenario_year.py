"""One scenario in one calendar year of a block: its climate, its land cover and its flux."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array
from globalflux.engine.block_inputs import PREVIOUS, BlockInputs
from globalflux.engine.scenarios import Scenario
from globalflux.grid.months import Timeline
from globalflux.models.catalogue import Parameters
from globalflux.models.evaporation import Normals
from globalflux.raster.inputs import Input
from globalflux.recipe.scenario import COVERS


def annual_drivers(drivers: dict[str, Array], days: Array) -> dict[str, Array]:
    """A year's precipitation, and the day-weighted mean of anything else."""
    return {
        name: weighted_sum(np.ones(len(days)) if name == "precipitation" else days / days.sum(), values)[None]
        for name, values in drivers.items()
    }


def weighted_sum(weights: Array, values: Array) -> Array:
    return np.einsum("m,mc->c", weights.astype(np.float32), values)  # not BLAS, whose threads would fight ours


class ScenarioYear:
    """`drivers` are (steps, live cells), and `days` is the length of each step: a month, or the whole year."""

    def __init__(self, scenario: Scenario, inputs: BlockInputs, year: Timeline) -> None:
        self.scenario, self.inputs, self.year = scenario, inputs, year
        self.drivers, self.days = {name: self._driver(name) for name in scenario.blend.model.drivers}, year.days
        self.covered = inputs.coverage.km2(scenario, year.months)
        if scenario.annual:
            self.covered = None if self.covered is None else self.covered.min(axis=0, keepdims=True)
            self.drivers, self.days = annual_drivers(self.drivers, year.days), year.days.sum(keepdims=True)

    def daily_flux(self, parameters: Parameters | None = None) -> Array:
        """In g C m-2 d-1, with the scenario's own parameters or one of its draws."""
        flux = self._flux_of(parameters or self.scenario.blend.parameters)
        if self.covered is not None:  # each driver may have values in the cell, but not on the same land
            flux = np.where(self.covered > 0, flux, np.float32(np.nan))
        return flux / np.float32(self.days[0]) if self.scenario.annual else flux

    def cover_km2(self) -> Array:
        """The year's mean area of each cover, as (covers, zones). All land counts, with climate data or without."""
        shares, weights = self._divided[0], self.year.days / self.year.days.sum()
        means = [shares[name][0] if len(shares[name]) == 1 else weights @ shares[name] for name in COVERS]
        return np.array([self.inputs.sums.all_land @ mean for mean in means])

    def moved_km2(self) -> Array:
        """The land that each of the scenario's conversions moves."""
        return self._divided[1] if self.scenario.cover.conversions else np.zeros(0)

    def _driver(self, name: str) -> Array:
        inputs, changes = self.inputs, self.scenario.changes
        if name == "pet":
            return self._normals.pet(self._driver("temperature"), self.year.months % 12)
        if name == "aridity_index":
            index = self._normals.aridity_index(self._long_term("precipitation"))
            return np.broadcast_to(index, (self.year.count, len(index)))
        values = inputs.drivers[name][self.year.within(inputs.span)]
        if (own := name.removeprefix(PREVIOUS)) in self.scenario.held:
            months = self.year.months if own == name else self.year.months - 1
            values = np.where(np.isnan(values), values, inputs.means[own][months % 12])  # a gap stays a gap
        if name.endswith("temperature") and (change := changes.get("temperature_change")):
            return values + inputs.during(self.year, inputs.changes[change.key])
        if name.endswith("precipitation") and (factor := changes.get("precipitation_factor")):
            key = PREVIOUS + factor.key if name.startswith(PREVIOUS) else factor.key
            return values * inputs.during(self.year, inputs.changes[key])
        return values

    def _long_term(self, name: str) -> Array:
        """A driver's mean in each calendar month, in the scenario's own climate: with the mean of its change."""
        means, changes = self.inputs.means, self.scenario.changes
        if name == "temperature" and (change := changes.get("temperature_change")):
            return means[name] + means[change.key]
        if name == "precipitation" and (factor := changes.get("precipitation_factor")):
            return means[name] * means[factor.key]
        return means[name]

    @cached_property
    def _normals(self) -> Normals:
        return Normals(self._long_term("temperature"), self.inputs.latitude)

    def _share(self, share: Input) -> Array:
        return self.inputs.during(self.year, self.inputs.shares[share.key])

    @cached_property
    def _divided(self) -> tuple[dict[str, Array], Array]:
        return self.scenario.cover.divide(self.inputs.band, self.year.first // 12, self._share)

    @cached_property
    def _flux_of(self) -> Callable[[Parameters], Array]:
        cover = self.scenario.cover
        if cover.conversions:
            shares = [self._divided[0][name].astype(np.float32) for name in ("wetland", "disturbed")]
            wetland, disturbed = map(self.inputs.on_live, shares)
            return self.scenario.blend.prepare_cells(self.drivers, wetland, disturbed)
        given = (
            None if share is None else self.inputs.on_live(self._share(share))
            for share in (cover.wetland, cover.disturbed)
        )
        return self.scenario.blend.prepare_cells(self.drivers, *given)
