"""A recipe with its inputs opened and checked: all that a worker needs to compute any block."""

from dataclasses import dataclass, field, replace

import numpy as np

from globalflux.core import limits
from globalflux.core.quantities import (
    LAND_FRACTION,
    QUANTITIES,
)
from globalflux.engine.adjustment import Adjustment, open_adjustment
from globalflux.engine.change import Change, plan_change
from globalflux.engine.extent import choose_domain, choose_timeline, review_long_term
from globalflux.engine.pairs import review_pairs
from globalflux.engine.scenarios import Scenario, make_scenario, review_held
from globalflux.errors import InputError
from globalflux.grid.domain import Domain
from globalflux.grid.months import Timeline
from globalflux.raster.inputs import Input, Opener
from globalflux.raster.layer import Layer
from globalflux.raster.zones.belts import Belts
from globalflux.raster.zones.classes import Classes
from globalflux.raster.zones.open_zoning import open_zoning
from globalflux.raster.zones.zoning import UNCLASSIFIED, Zoning
from globalflux.recipe.scenario import pairs_of
from globalflux.recipe.schema import BELT_ZONING, GLOBAL_ZONING, Recipe
from globalflux.recipe.source import BUILTIN, Source

_CLIMATE = ("temperature", "precipitation")


@dataclass(frozen=True)
class Job:
    domain: Domain
    timeline: Timeline
    drivers: dict[str, Input]
    land: Input
    zonings: dict[str, Zoning]
    scenarios: tuple[Scenario, ...]
    formats: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...] = ()  # the name of a scenario, and of the one that it is set against
    tracks_cover: bool = False  # whether some scenario is about land use
    change: Change = field(default_factory=Change)
    adjustment: Adjustment | None = None

    @property
    def references(self) -> dict[str, Input]:
        """What the drivers of these names are adjusted to."""
        return self.adjustment.references if self.adjustment else {}

    @property
    def averaged(self) -> list[str]:
        """The names of the drivers, and the keys of the changes, whose monthly means some scenario needs."""
        wanted = {name for each in self.scenarios for name in (*each.held, *each.blend.model.long_term)}
        changes = (one.key for each in self.scenarios if each.blend.model.long_term for one in each.changes.values())
        return [name for name in self.drivers if name in wanted] + list(dict.fromkeys(changes))

    @property
    def remembers_rain(self) -> bool:
        return any("previous_precipitation" in each.blend.model.drivers for each in self.scenarios)

    def month_before(self, *inputs: Input) -> int:
        """The month whose rain precedes the run's first: the one before if the inputs have it, else the first."""
        before = np.array([self.timeline.first - 1])
        all_dates = [layer.dates for each in (self.drivers["precipitation"], *inputs) for layer in each.layers]
        if all(dates.slot_of(before)[0] in dates.slots for dates in all_dates):
            return self.timeline.first - 1
        return self.timeline.first

    @property
    def shares(self) -> dict[str, Input]:
        return {share.key: share for each in self.scenarios for share in each.cover.inputs}

    @property
    def changes(self) -> dict[str, Input]:
        return {change.key: change for each in self.scenarios for change in each.changes.values()}

    @property
    def inputs(self) -> list[Input]:
        climate = [*self.drivers.values(), *self.references.values()]
        return [*climate, self.land, *self.shares.values(), *self.changes.values()]

    @property
    def layers(self) -> list[Layer]:
        classes = [zoning.layer for zoning in self.zonings.values() if isinstance(zoning, Classes)]
        return list(dict.fromkeys([layer for each in self.inputs for layer in each.layers] + classes))

    @property
    def zones(self) -> list[tuple[str, str]]:
        """The zoning and zone of each row of sums."""
        rows = [(GLOBAL_ZONING, "all")]
        for name, zoning in self.zonings.items():
            rows += [(name, zone) for zone in dict.fromkeys((*zoning.zones, UNCLASSIFIED))]
        return rows

    def describe(self) -> dict[str, str]:
        """Each input as it was understood."""
        zonings = {f"zones.{name}": each.describe() for name, each in self.zonings.items() if name != BELT_ZONING}
        return {each.key: each.describe() for each in self.inputs} | zonings


def prepare_job(recipe: Recipe, opener: Opener) -> Job:
    scenarios = tuple(make_scenario(name, recipe, opener) for name in recipe.scenarios)
    drivers = _open_drivers(recipe, opener)
    land = open_land(recipe, opener)
    maps = list(dict.fromkeys(one for each in scenarios for one in (*each.cover.inputs, *each.changes.values())))
    ramps = [step.over for each in scenarios for step in each.cover.conversions if step.over]
    adjustment = open_adjustment(recipe.adjust, drivers, opener) if recipe.adjust else None
    references = adjustment.references if adjustment else {}
    adjusted = [drivers[name] for name in references]
    domain = choose_domain(recipe, list((drivers | references).values()), adjusted, land, maps, opener.notes)
    timeline = choose_timeline(recipe.period, list(drivers.values()), maps, ramps, opener.notes)
    zonings = open_zonings(recipe, domain, opener)
    formats, pairs = tuple(dict.fromkeys(recipe.outputs.formats)), pairs_of(recipe.scenarios)
    tracks_cover = any(entry.blends_land_use for entry in recipe.scenarios.values())
    job = Job(domain, timeline, drivers, land, zonings, scenarios, formats, pairs, tracks_cover)
    job = replace(job, scenarios=tuple(each.located(job.zones, recipe) for each in scenarios), adjustment=adjustment)
    for each in (each for each in scenarios if each.blend.model.long_term):
        review_long_term(f"scenarios.{each.name}", timeline, opener.notes)
    review_held(job.scenarios, drivers, timeline, opener.notes)
    job = replace(job, change=plan_change(recipe, timeline, job.scenarios, drivers, opener.notes))
    review_pairs(pairs, {each.name: each for each in job.scenarios}, recipe, opener.notes)
    if job.remembers_rain and job.month_before() == timeline.first:
        opener.notes.assume("The precipitation has no month before the run's first, so that month stands in for it.")
    rows = len(job.zones) * timeline.count * len(scenarios)
    limits.enforce(rows, limits.TABLE_ROWS, "rows of monthly.csv", "Use fewer zones, scenarios or years in one run.")
    drawn = len(job.zones) * sum(len(each.draws) for each in scenarios)
    limits.enforce(drawn, limits.DRAWN_TOTALS, "draws times zones", "Use fewer zones or fitted scenarios in one run.")
    if not timeline.whole_years and (annual := next((each for each in scenarios if each.annual), None)):
        raise InputError(
            f"scenarios.{annual.name} is annual, but the run ({timeline.describe()}) has no whole year.\n"
            "Give January to December, or use a monthly model."
        )
    return job


def open_land(recipe: Recipe, opener: Opener) -> Input:
    return opener.open(recipe.inputs.land_fraction, LAND_FRACTION, "inputs.land_fraction")


def open_zonings(recipe: Recipe, domain: Domain, opener: Opener) -> dict[str, Zoning]:
    zonings: dict[str, Zoning] = {BELT_ZONING: Belts()}
    for name, source in recipe.zones.items():
        zonings[name] = open_zoning(source, f"zones.{name}", domain.inside, opener)
    return zonings


def _open_drivers(recipe: Recipe, opener: Opener) -> dict[str, Input]:
    users = {driver: name for name in recipe.scenarios for driver in recipe.model_of(name).inputs}
    given = {name: source for name, source in recipe.inputs if source is not None and not name.endswith("_fraction")}
    for name in given.keys() - users.keys():
        opener.notes.assume(f"inputs.{name} is not used by any scenario's model.")
    # The built-in climate stands in only as a whole: half of it beside a user's own would be a silent mix.
    if not given.keys() & set(_CLIMATE):
        given |= {name: Source(path=BUILTIN) for name in _CLIMATE}
    for name in users.keys() - given.keys():
        builtin = ", or `builtin`" * (name in _CLIMATE)
        raise InputError(
            f"scenarios.{users[name]} needs inputs.{name}, which is missing.\nGive a file or a number{builtin}."
        )
    return {name: opener.open(given[name], QUANTITIES[name], f"inputs.{name}") for name in QUANTITIES if name in users}
