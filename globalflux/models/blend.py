"""A cell's flux as the blend of its upland, wetland and disturbed land."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from globalflux.arrays import Array
from globalflux.errors import InputError
from globalflux.models.catalogue import CATALOGUE, Model, Parameters, find_model


@dataclass(frozen=True)
class Blend:
    model: Model
    parameters: Parameters  # of the upland; of its natural part if some is disturbed

    def flux(self, drivers: Mapping[str, Array], wetland: Array | None = None, disturbed: Array | None = None) -> Array:
        """w wetland + d disturbed + (1 - w - d) upland, with d capped at 1 - w. Both are shares of the land."""
        upland = self.model.carbon(drivers, self.parameters)
        flux = upland
        if wetland is not None:
            wetland_model = CATALOGUE[str(self.model.wetland_model)]
            flux = flux + wetland * (wetland_model.carbon(drivers, wetland_model.resolve()) - upland)
        if disturbed is not None:
            share = disturbed if wetland is None else np.minimum(disturbed, 1 - wetland)
            flux = flux + share * (self.model.carbon(drivers, self.model.resolve("disturbed")) - upland)
            flux = np.clip(flux, 0, np.inf)  # shares that add up to 1 can round to a hair below zero
        return flux


def make_blend(name: str, parameters: str | Parameters | None, *, wetland: bool, disturbed: bool) -> Blend:
    """The blend that a scenario asks for; the flags say whether it names such a share of its own."""
    model = find_model(name)
    if model.wetland_model is None and (wetland or disturbed):
        key = "wetland_fraction" if wetland else "disturbed_fraction"
        raise InputError(f"model {model.name} covers all the land, so it takes no `{key}`.\nRemove it, or use A or B.")
    if disturbed and parameters is not None:
        raise InputError(
            "`disturbed_fraction` blends the published natural and disturbed sets, so it cannot go with "
            "`parameters`.\nRemove one of the two."
        )
    return Blend(model, model.resolve("natural" if disturbed else parameters))
