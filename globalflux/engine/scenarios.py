"""A scenario with its model, parameters and shares resolved."""

from collections.abc import Mapping
from dataclasses import dataclass

from globalflux.arrays import Array
from globalflux.errors import InputError
from globalflux.models import Blend, make_blend
from globalflux.quantities import DISTURBED_FRACTION, WETLAND_FRACTION
from globalflux.read.sources import Field, Opener
from globalflux.recipe.schema import Recipe


@dataclass(frozen=True)
class Variant:
    name: str
    blend: Blend
    wetland: Field | None
    disturbed: Field | None
    temperature_change: float
    precipitation_factor: float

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


def make_variant(name: str, recipe: Recipe, opener: Opener) -> Variant:
    scenario, key = recipe.scenarios[name], f"scenarios.{name}"
    own_wetland, own_disturbed = scenario.wetland_fraction, scenario.disturbed_fraction
    try:
        blend = make_blend(
            scenario.model,
            scenario.parameters,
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
    if scenario.precipitation_factor != 1 and "precipitation" not in model.drivers:
        opener.notes.warn(f"{key}: model {model.name} takes no precipitation, so `precipitation_factor` has no effect.")
    wetland, disturbed = (None if share is None or share.zero else share for share in (wetland, disturbed))
    return Variant(name, blend, wetland, disturbed, scenario.temperature_change, scenario.precipitation_factor)
