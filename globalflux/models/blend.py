"""A cell's flux as the blend of its upland, wetland and disturbed land."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.models.catalogue import CATALOGUE, Model, Parameters

_CACHED_VALUES = 100_000
_FEW_CELLS = 0.2  # beyond this share, picking them out costs more than it saves


@dataclass(frozen=True)
class Blend:
    model: Model
    parameters: Parameters  # of the upland; of its natural part if some is disturbed

    def flux(self, drivers: Mapping[str, Array], wetland: Array | None = None, disturbed: Array | None = None) -> Array:
        """w wetland + d disturbed + (1 - w - d) upland, with d capped at 1 - w. Both are shares of the land."""
        return self.prepare(drivers, wetland, disturbed)(self.parameters)

    def prepare(
        self, drivers: Mapping[str, Array], wetland: Array | None = None, disturbed: Array | None = None
    ) -> Callable[[Parameters], Array]:
        """The flux as a function of the upland's parameters. The rest is computed once, however many draws follow."""
        upland: Any = 1
        parts = []
        if wetland is not None:
            wetland_model = CATALOGUE[str(self.model.wetland_model)]
            parts.append(wetland * wetland_model.carbon(drivers, wetland_model.resolve()))
            upland = 1 - wetland
        if disturbed is not None:
            disturbed = np.minimum(disturbed, upland)
            parts.append(disturbed * self.model.carbon(drivers, self.model.resolve("disturbed")))
            upland = upland - disturbed
        if not parts:
            return partial(self.model.carbon, drivers)
        rest = sum(parts[1:], parts[0])
        return lambda parameters: self.model.carbon(drivers, parameters) * upland + rest

    def prepare_cells(
        self, drivers: Mapping[str, Array], wetland: Array | None, disturbed: Array | None
    ) -> Callable[[Parameters], Array]:
        """`prepare` for arrays of (steps, cells). Most cells are upland alone, and need no blending."""
        shares = [share for share in (wetland, disturbed) if share is not None]
        mixed = np.flatnonzero(np.concatenate(shares).any(axis=0)) if shares else None
        if mixed is None:
            return partial(self._upland, drivers)
        if len(mixed) > _FEW_CELLS * shares[0].shape[1]:
            return self.prepare(drivers, wetland, disturbed)
        blended = self.prepare(
            {name: values.take(mixed, axis=1, mode="clip") for name, values in drivers.items()},
            *(None if share is None else share.take(mixed, axis=1, mode="clip") for share in (wetland, disturbed)),
        )

        def flux(parameters: Parameters) -> Array:
            values = self._upland(drivers, parameters)
            values[:, mixed] = blended(parameters)
            return values

        return flux

    def _upland(self, drivers: Mapping[str, Array], parameters: Parameters) -> Array:
        """A few steps at a time, so that the equation's arrays stay in the processor's cache."""
        flux: Array = np.empty(np.broadcast_shapes(*(values.shape for values in drivers.values())), np.float32)
        count = max(1, _CACHED_VALUES // max(1, flux.shape[1]))
        for steps in (slice(first, first + count) for first in range(0, len(flux), count)):
            flux[steps] = self.model.carbon({name: values[steps] for name, values in drivers.items()}, parameters)
        return flux


def make_blend(
    model: Model,
    parameters: str | Parameters | None,
    *,
    wetland: bool,
    disturbed: bool,
    disturbed_key: str = "disturbed_fraction",
) -> Blend:
    """The blend that a scenario asks for; the flags say whether it names such a share of its own."""
    if model.own and disturbed:
        raise InputError(
            f"model {model.name} has no set for disturbed land, so it takes no `{disturbed_key}`.\nRemove it."
        )
    if model.wetland_model is None and (wetland or disturbed):
        key = "wetland_fraction" if wetland else disturbed_key
        mend = "give the model a `wetland_model`" if model.own else "use A or B"
        raise InputError(f"model {model.name} covers all the land, so it takes no `{key}`.\nRemove it, or {mend}.")
    if disturbed and parameters is not None:
        raise InputError(
            f"`{disturbed_key}` blends the published natural and disturbed sets, so it cannot go with "
            "`parameters`.\nRemove one of the two."
        )
    return Blend(model, model.resolve("natural" if disturbed else parameters))
