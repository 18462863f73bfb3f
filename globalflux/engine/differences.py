"""The totals of a scenario and its reference, on the land where both have data."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.engine.block_inputs import BlockInputs
from globalflux.engine.scenario_year import ScenarioYear
from globalflux.engine.scenarios import Scenario
from globalflux.grid.months import Timeline


def on_common_land(pair: list[tuple[Scenario, Array]], inputs: BlockInputs) -> Array:
    """From each scenario and its own sums to g m-2 x km2 in each whole year, as (2, years, zones)."""
    years = [year for year in inputs.span.split(1) if year.count == 12]
    totals = np.zeros((2, len(years), len(inputs.sums.live_km2)))
    for index, year in enumerate(years):
        own = [sums[:, [index] if each.annual else year.within(inputs.span)] for each, sums in pair]
        if all(np.all(area == inputs.sums.live_km2) for _, area, _ in own):
            totals[:, index] = [_days(year, len(daily)) @ daily for daily, _, _ in own]
        else:  # one of them has gaps, which its sums cannot place
            both = [ScenarioYear(each, inputs, year) for each, _ in pair]
            fluxes = [each.daily_flux() for each in both]
            gaps, covered = np.isnan(fluxes[0]) | np.isnan(fluxes[1]), None
            if any(each.covered is not None for each in both):
                covered = np.minimum(*(inputs.sums.land_km2 if each.covered is None else each.covered for each in both))
            integrate = inputs.sums.integrator(gaps, covered)
            totals[:, index] = [
                _days(year, len(gaps)) @ integrate(np.broadcast_to(each, gaps.shape)) for each in fluxes
            ]
    return totals


def _days(year: Timeline, steps: int) -> Array:
    return year.days if steps == 12 else year.days.sum(keepdims=True)
