"""A user's own model, from an equation or a Python function."""

import hashlib
import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from globalflux.core import limits, units
from globalflux.core.arrays import Array
from globalflux.core.quantities import DERIVED, DRIVERS, TABLE_QUANTITIES
from globalflux.errors import InputError, listing, suggest
from globalflux.models.catalogue import (
    CATALOGUE,
    GC_PER_DAY,
    GC_PER_YEAR,
    UMOL_PER_SECOND,
    Hints,
    Model,
    Parameters,
    ParameterSet,
    plain_name,
)
from globalflux.models.equation import FUNCTIONS, parse_equation

# A fit takes a model's first driver for its temperature.
KNOWN_DRIVERS = (*sorted(DRIVERS, key=lambda name: not name.endswith("temperature")), *DERIVED)
_WETLAND_MODELS = ("C", "D")
_TAKEN_NAMES = ("all", "fit", "run", "budget", "attribute", "profile", "screen", "trapezoid")  # options and files


@dataclass(frozen=True)
class _Guarded:
    """Gives any function the habits of a built-in model: a new array of the drivers' shape, missing where one is."""

    function: Callable[..., Any]  # of drivers and parameters by name
    drivers: tuple[str, ...]
    scale: float

    def __call__(self, /, *values: Array, **parameters: float) -> Array:
        arrays = [np.asarray(each).view() for each in values]
        for array in arrays:
            array.flags.writeable = False  # other scenarios need them as they are
        with np.errstate(all="ignore"):
            flux = np.asarray(self.function(**dict(zip(self.drivers, arrays, strict=True)), **parameters))
            flux = np.multiply(
                flux, self.scale, out=np.empty(np.broadcast(*arrays).shape, np.result_type(*arrays, 1.0))
            )
        for array in arrays:
            if np.isnan(array.min(initial=0)):
                np.copyto(flux, np.nan, where=np.isnan(array))
        return flux


def equation_model(name: str, definition: Mapping[str, Any]) -> Model:
    """From the keys of a recipe's model: `equation`, `units`, `parameters` and `wetland_model`."""
    text, parameters = definition["equation"], definition.get("parameters") or {}
    equation = parse_equation(text, [*KNOWN_DRIVERS, *parameters])
    if unused := [each for each in parameters if each not in equation.names]:
        raise InputError(f"the equation does not use {listing(unused)}.\nUse or remove each of its parameters.")
    drivers = tuple(each for each in KNOWN_DRIVERS if each in equation.names)
    made = _own_model(name, equation, drivers, parameters, definition["units"], definition.get("wetland_model"))
    return replace(made, summary=" ".join(text.split()), definition=dict(definition))


def function_model(
    name: str, function: Callable[..., Any], unit: str, given: Parameters, wetland_model: str | None
) -> Model:
    arguments = inspect.signature(function).parameters
    defaults = {key: each.default for key, each in arguments.items() if each.default is not each.empty}
    parameters = {key: given.get(key, defaults.get(key)) for key in arguments if key not in KNOWN_DRIVERS}
    for key in (key for key, value in parameters.items() if value is None):
        raise InputError(
            f"'{key}' is neither a driver nor a parameter with a value.\n"
            f"Give it a default, or name it as a driver. {suggest(key, KNOWN_DRIVERS)}"
        )
    for key in given.keys() - parameters.keys():
        raise InputError(f"the function has no parameter '{key}'.\n{suggest(key, parameters)}")
    drivers = tuple(each for each in KNOWN_DRIVERS if each in arguments)
    made = _own_model(name, function, drivers, parameters, unit, wetland_model)
    return replace(made, summary=inspect.getdoc(function) or "A Python function.")


def _own_model(
    name: str,
    function: Callable[..., Any],
    drivers: tuple[str, ...],
    parameters: Mapping[str, Any],
    unit: str,
    wetland_model: str | None,
) -> Model:
    _check_names(name, parameters)
    if not drivers:
        raise InputError(f"it uses no driver.\nUse any of {', '.join(KNOWN_DRIVERS)}.")
    flux_unit, scale = _flux_unit(unit)
    wetland_model = wetland_model and wetland_model.upper()
    if wetland_model and (wetland_model not in _WETLAND_MODELS or "temperature" not in drivers):
        raise InputError("`wetland_model` is C or D, and needs a model of temperature.\nCorrect it, or remove it.")
    if flux_unit == GC_PER_YEAR and (wetland_model or {"previous_precipitation", "pet"} & set(drivers)):
        raise InputError("an annual model has no month before, PET or wetland model.\nGive it a unit per day.")
    values = {key: float(value) for key, value in parameters.items()}
    source, equation = "The user's own", _Guarded(function, drivers, scale)
    sets = {"given": ParameterSet(values, source)}
    starts = partial(_starts, values)
    return Model(name, equation, drivers, tuple(values), flux_unit, source, starts, sets, wetland_model, own=True)


def _starts(values: Parameters, _: Hints) -> list[Parameters]:
    return [values]


def _check_names(name: str, parameters: Mapping[str, Any]) -> None:
    if not re.fullmatch(rf"\w[\w.-]{{0,{limits.NAME_LENGTH - 1}}}", name):
        raise InputError(f"{name!r:.80} is no usable name for a model.\nUse letters, digits, `-` and `_`.")
    built_in = [plain_name(each.name) for each in CATALOGUE.values() if not each.own]
    if plain_name(name) in (*built_in, *_TAKEN_NAMES):
        raise InputError(f"the name '{name}' is globalflux's own; see `globalflux models`.\nGive yours another.")
    limits.enforce(len(parameters), limits.PARAMETERS, "parameters", "Write the fixed ones as numbers.")
    for key, value in parameters.items():
        if key in (*KNOWN_DRIVERS, *FUNCTIONS):
            raise InputError(f"the parameter '{key}' has the name of a driver or function.\nRename it.")
        if not isinstance(value, int | float | np.number) or not math.isfinite(value):
            raise InputError(f"the parameter '{key}' is {value!r:.40}.\nGive a finite number.")


def _flux_unit(text: str) -> tuple[str, float]:
    """Which of globalflux's three units the model counts in, and one of its own unit in that."""
    unit = units.carbon_flow(text)
    if unit is None or unit.per not in ("day", "year") or units.is_bare_mass(text):
        raise InputError(
            f"its units, '{text:.60}', are no flux of carbon or CO2 for each second, hour, day or year.\n"
            f"Write them like {', '.join(TABLE_QUANTITIES['flux'].examples)} or mg CO2/m2/h."
        )
    if unit.per == "day" and math.isclose(unit.scale, units.UMOL_TO_GC_PER_DAY):
        return UMOL_PER_SECOND, 1
    return GC_PER_DAY if unit.per == "day" else GC_PER_YEAR, unit.scale


def function_fingerprint(model: Model) -> str:
    """Of a Python function's code and of what it gives, which also follows the helpers and constants that it uses."""
    assert isinstance(model.equation, _Guarded)
    random, code = np.random.default_rng(0), getattr(model.equation.function, "__code__", None)
    sizes = {"soil_water": (0, 0.6), "porosity": (0.3, 0.7), "lai": (0, 8), "aridity_index": (0, 3)}
    drivers = {
        name: random.uniform(*sizes.get(name, (-40, 45) if "temperature" in name else (0, 500)), 2000)
        for name in model.drivers
    }
    numbers = [each for each in getattr(code, "co_consts", ()) if isinstance(each, int | float)]
    answers = [f"{value:.8g}" for value in model.flux(drivers, model.resolve())]
    text = repr([model.flux_unit, model.wetland_model, model.resolve(), numbers, answers])
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()[:24]}"
