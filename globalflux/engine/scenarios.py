"""A scenario with its model, parameters and shares resolved."""

from collections.abc import Mapping
from dataclasses import dataclass

from globalflux.core.arrays import Array
from globalflux.core.quantities import DISTURBED_FRACTION, WETLAND_FRACTION
from globalflux.errors import InputError
from globalflux.models import Blend, find_model, make_blend
from globalflux.models.catalogue import Parameters
from globalflux.models.fit_file import Fit, choose_group, is_fit_file, read_fit
from globalflux.raster.files import File
from globalflux.raster.inputs import Input, Opener
from globalflux.recipe.schema import Recipe, ScenarioEntry

_FEW_DRAWS = 100


@dataclass(frozen=True)
class Scenario:
    name: str
    blend: Blend
    wetland: Input | None
    disturbed: Input | None
    temperature_change: float
    precipitation_factor: float
    fitted: Fit | None

    @property
    def draws(self) -> tuple[Parameters, ...]:
        return self.fitted.draws if self.fitted else ()

    @property
    def annual(self) -> bool:
        return self.blend.model.annual

    def changed(self, drivers: Mapping[str, Array]) -> dict[str, Array]:
        """The model's drivers under this scenario's climate."""
        changed = {name: drivers[name] for name in self.blend.model.drivers}
        for name, values in changed.items():
            if name.endswith("temperature") and self.temperature_change:
                changed[name] = values + self.temperature_change
            elif name.endswith("precipitation") and self.precipitation_factor != 1:
                changed[name] = values * self.precipitation_factor
        return changed


def make_scenario(name: str, recipe: Recipe, opener: Opener) -> Scenario:
    entry, key = recipe.scenarios[name], f"scenarios.{name}"
    own_wetland, own_disturbed = entry.wetland_fraction, entry.disturbed_fraction
    try:
        fitted = _open_fit(entry, opener)
        blend = make_blend(
            entry.model,
            fitted.parameters if fitted else entry.parameters,
            wetland=own_wetland is not None and own_wetland.number != 0,
            disturbed=own_disturbed is not None,
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    model = blend.model
    wetland = disturbed = None
    if own_wetland is not None:
        wetland = opener.open(own_wetland, WETLAND_FRACTION, f"{key}.wetland_fraction")
    elif model.wetland_model is not None:
        wetland = opener.open(recipe.inputs.wetland_fraction, WETLAND_FRACTION, "inputs.wetland_fraction")
    elif recipe.inputs.wetland_fraction.number != 0:
        opener.notes.assume(f"{key}: model {model.name} covers all the land, so the wetland input is ignored.")
    if own_disturbed is not None:
        disturbed = opener.open(own_disturbed, DISTURBED_FRACTION, f"{key}.disturbed_fraction")
    if entry.precipitation_factor != 1 and "precipitation" not in model.drivers:
        opener.notes.warn(f"{key}: model {model.name} takes no precipitation, so `precipitation_factor` has no effect.")
    if model.site:
        opener.notes.warn(
            f"{key}: model {model.name} describes one site; here its parameters are spread over a region."
        )
    wetland, disturbed = (None if share is None or share.zero else share for share in (wetland, disturbed))
    return Scenario(name, blend, wetland, disturbed, entry.temperature_change, entry.precipitation_factor, fitted)


def _open_fit(entry: ScenarioEntry, opener: Opener) -> Fit | None:
    if not is_fit_file(path := entry.parameters):
        if entry.group is not None:
            raise InputError("`group` picks one of a fit file's groups, but `parameters` is no fit file.\nRemove it.")
        return None
    fitted = choose_group(read_fit(path, find_model(entry.model)), entry.group, path)
    opener.remember([File(path, path)])
    if fitted.rain_pulse:
        opener.notes.warn(f"{path}: its rain pulse lasts days, and is left out on monthly grids.")
    if 0 < len(fitted.draws) < _FEW_DRAWS:
        opener.notes.warn(f"{path} has only {len(fitted.draws)} draws, too few for a steady 95% interval.")
    return fitted
