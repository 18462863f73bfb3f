"""A scenario with its model, parameters, land cover and changes of climate resolved."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from globalflux.core import limits
from globalflux.core.notes import Notes
from globalflux.core.quantities import (
    DISTURBED_FRACTION,
    DRIVERS,
    PRECIPITATION_FACTOR,
    TEMPERATURE_CHANGE,
    WETLAND_FRACTION,
    Quantity,
)
from globalflux.engine.cover import Conversion, Cover, dotted
from globalflux.errors import InputError
from globalflux.grid.months import Timeline
from globalflux.models import Blend, make_blend
from globalflux.models.catalogue import Model, Parameters
from globalflux.models.fit_file import Fit, choose_group, is_fit_file, read_fit
from globalflux.models.own import function_fingerprint
from globalflux.raster.files import File
from globalflux.raster.inputs import Input, Opener
from globalflux.recipe.scenario import ScenarioEntry
from globalflux.recipe.schema import Recipe

_FEW_DRAWS = 100


@dataclass(frozen=True)
class Scenario:
    name: str
    blend: Blend
    cover: Cover
    changes: dict[str, Input]  # the recipe's temperature_change and precipitation_factor, where they change anything
    fitted: Fit | None
    held: tuple[str, ...] = ()  # the drivers that stay at the mean of each calendar month

    @property
    def draws(self) -> tuple[Parameters, ...]:
        return self.fitted.draws if self.fitted else ()

    @property
    def annual(self) -> bool:
        return self.blend.model.annual

    def with_inputs(self, swap: Callable[[Input], Input]) -> "Scenario":
        changes = {key: swap(change) for key, change in self.changes.items()}
        return replace(self, cover=self.cover.with_inputs(swap), changes=changes)

    def located(self, zones: list[tuple[str, str]], recipe: Recipe) -> "Scenario":
        """With the zones of its conversions found among the run's."""
        conversions = tuple(each.located(zones, recipe) for each in self.cover.conversions)
        return replace(self, cover=replace(self.cover, conversions=conversions))


def make_scenario(name: str, recipe: Recipe, opener: Opener) -> Scenario:
    entry, key, model = recipe.scenarios[name], f"scenarios.{name}", recipe.model_of(name)
    if model.own and model.definition is None:
        opener.fingerprints[f"model:{model.name}"] = function_fingerprint(model)
    try:
        fitted = _open_fit(entry, model, opener)
        blend = make_blend(
            model,
            fitted.parameters if fitted else entry.parameters,
            wetland=entry.wetland_fraction is not None and entry.wetland_fraction.number != 0,
            disturbed=entry.blends_land_use,
            disturbed_key="convert" if entry.convert else "disturbed_fraction",
        )
    except InputError as error:
        inherits = " A key that comes from `like` is removed by `KEY: null`." if entry.like else ""
        raise InputError(f"{recipe.place(('scenarios', name))}: {key}: {error}{inherits}") from None
    if model.site and not model.own:
        opener.notes.warn(
            f"{key}: model {blend.model.name} describes one site; here its parameters are spread over a region."
        )
    if model.caveat:
        opener.notes.warn(model.warning)
    cover, changes = _open_cover(name, blend.model, recipe, opener), _open_changes(name, blend.model, recipe, opener)
    return Scenario(name, blend, cover, changes, fitted, tuple(each for each in DRIVERS if each in (entry.hold or ())))


def review_held(scenarios: tuple[Scenario, ...], drivers: dict[str, Input], timeline: Timeline, notes: Notes) -> None:
    for scenario in scenarios:
        model = scenario.blend.model
        for name in scenario.held:
            if name not in model.inputs:
                reason = f"model {model.name} takes no {name}"
            elif timeline.count <= 12 or all(layer.dates.span is None for layer in drivers[name].layers):
                reason = f"the {name} is the same in every year of the run"
            else:
                continue
            notes.warn(f"scenarios.{scenario.name}: {reason}, so holding it has no effect.")


def _open_own(name: str, quantity: Quantity, recipe: Recipe, opener: Opener) -> Input | None:
    """The source under a scenario's key of the quantity's name."""
    source = getattr(recipe.scenarios[name], quantity.name)
    return source and opener.open(source, quantity, dotted(recipe.written_at(name, quantity.name)))


def _open_cover(name: str, model: Model, recipe: Recipe, opener: Opener) -> Cover:
    entry = recipe.scenarios[name]
    wetland = _open_own(name, WETLAND_FRACTION, recipe, opener)
    if wetland is None and model.wetland_model is not None:
        wetland = opener.open(recipe.inputs.wetland_fraction, WETLAND_FRACTION, "inputs.wetland_fraction")
    elif wetland is None and recipe.inputs.wetland_fraction.number != 0:
        opener.notes.assume(
            f"scenarios.{name}: model {model.name} covers all the land, so the wetland input is ignored."
            + (" To treat wetlands as model B does, give it `wetland_model: D`." if model.own else "")
        )
    disturbed = _open_own(name, DISTURBED_FRACTION, recipe, opener)
    wetland, disturbed = (None if share is None or share.zero else share for share in (wetland, disturbed))
    path = recipe.written_at(name, "convert")
    if entry.convert and entry.like and recipe.scenarios[entry.like].convert and path[1] == name:
        opener.notes.assume(f"scenarios.{name}: its `convert` replaces that of {entry.like}, and does not add to it.")
    conversions = (Conversion.open(step, (*path, index), opener) for index, step in enumerate(entry.convert or ()))
    return Cover(wetland, disturbed, tuple(conversions))


def _open_changes(name: str, model: Model, recipe: Recipe, opener: Opener) -> dict[str, Input]:
    changes = {}
    for driver, quantity, no_change in (
        ("temperature", TEMPERATURE_CHANGE, 0),
        ("precipitation", PRECIPITATION_FACTOR, 1),
    ):
        change = _open_own(name, quantity, recipe, opener)
        if change is None or (not change.terms and change.constant == no_change):
            continue
        if any(each.endswith(driver) for each in model.inputs):
            changes[quantity.name] = change
        else:
            opener.notes.warn(
                f"scenarios.{name}: model {model.name} takes no {driver}, so `{quantity.name}` has no effect."
            )
    return changes


def _open_fit(entry: ScenarioEntry, model: Model, opener: Opener) -> Fit | None:
    if not is_fit_file(path := entry.parameters):
        if entry.group is not None:
            raise InputError("`group` picks one of a fit file's groups, but `parameters` is no fit file.\nRemove it.")
        shipped = model.shipped_file(path)
        return choose_group(read_fit(shipped, model), None, shipped) if shipped else None
    fitted = choose_group(read_fit(path, model), entry.group, path)
    opener.remember([File(path, path)])
    if fitted.rain_pulse:
        opener.notes.warn(f"{path}: its rain pulse lasts days, and is left out on monthly grids.")
    limits.enforce(len(fitted.draws), limits.DRAWS, f"draws in {path}", "Fit again with a smaller --bootstrap.")
    if 0 < len(fitted.draws) < _FEW_DRAWS:
        opener.notes.warn(f"{path} has only {len(fitted.draws)} draws, too few for a steady 95% interval.")
    return fitted
