"""Entering a Python function as a model."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from globalflux.errors import InputError
from globalflux.models.catalogue import CATALOGUE, plain_name
from globalflux.models.own import function_model

Function = TypeVar("Function", bound=Callable[..., Any])


def model(
    name: str | None = None,
    *,
    units: str,
    parameters: Mapping[str, float] | None = None,
    wetland_model: str | None = None,
) -> Callable[[Function], Function]:
    """A decorator that makes a function of NumPy arrays a model, by default under the function's name.

    Its arguments are drivers, such as `temperature` in degC and `precipitation` in mm a month, and parameters. Their
    values come from `parameters` or from the function's defaults, and a fit starts from them. `units` are those of
    the flux that it returns. With `wetland_model`, C or D takes its place on wetlands. The function is not changed.
    """

    def enter(function: Function) -> Function:
        own_name = name or function.__name__
        try:
            entry = function_model(own_name, function, units, parameters or {}, wetland_model)
        except InputError as error:
            raise InputError(f"model {own_name}: {error}") from None
        for earlier in [each for each in CATALOGUE if plain_name(each) == plain_name(own_name)]:
            del CATALOGUE[earlier]  # a notebook's cell is run again
        CATALOGUE[own_name] = entry
        return function

    return enter
