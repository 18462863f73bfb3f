"""What a model is, and the registry that runs, fits and listings all share."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.units import UMOL_TO_GC_PER_DAY
from globalflux.errors import InputError, listing, suggest

Equation = Callable[..., Array]
Parameters = Mapping[str, float]

GC_PER_DAY = "g C m-2 d-1"
GC_PER_YEAR = "g C m-2 yr-1"
UMOL_PER_SECOND = "umol CO2 m-2 s-1"


@dataclass(frozen=True)
class ParameterSet:
    values: Parameters
    source: str


@dataclass(frozen=True)
class Hints:
    """What a fit knows before it starts: the flux is about `level` x exp(`slope` x temperature)."""

    mean: float
    level: float
    slope: float
    drivers: Mapping[str, Array]

    def low(self, driver: str) -> float:
        return float(np.percentile(self.drivers[driver], 1))


@dataclass(frozen=True)
class Model:
    """An equation whose positional arguments name its drivers and whose keywords name its parameters."""

    name: str
    equation: Equation
    drivers: tuple[str, ...]
    parameters: tuple[str, ...]
    flux_unit: str
    source: str
    starts: Callable[[Hints], list[Parameters]]  # where a fit begins its search
    sets: Mapping[str, ParameterSet] = field(default_factory=dict)  # the first is the default
    wetland_model: str | None = None
    positive: tuple[str, ...] = ()  # parameters that make no sense at or below zero
    shares: tuple[str, ...] = ()  # parameters within 0 to 1
    defaults: Parameters = field(default_factory=dict)  # published values of some parameters
    held: tuple[str, ...] = ()  # a fit keeps these at their defaults
    warming: str | None = None  # the coefficient of temperature
    shaped_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # parameters that need a driver to vary
    logarithmic: bool = False  # fitted on ln(flux + 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return find_model, (self.name,)  # a worker has the catalogue already

    @property
    def site(self) -> bool:
        return self.flux_unit == UMOL_PER_SECOND

    @property
    def gc_per_day(self) -> float:
        """One of the model's unit, in g C m-2 a day."""
        return {GC_PER_DAY: 1, GC_PER_YEAR: 1 / 365, UMOL_PER_SECOND: UMOL_TO_GC_PER_DAY}[self.flux_unit]

    @property
    def annual(self) -> bool:
        return self.flux_unit == GC_PER_YEAR

    @property
    def description(self) -> str:
        """The docstring without its example."""
        return inspect.cleandoc(self.equation.__doc__ or "").split(">>>")[0].strip()

    def flux(self, drivers: Mapping[str, Array], parameters: Parameters) -> Array:
        """The flux in the model's own unit."""
        return self.equation(*(drivers[name] for name in self.drivers), **parameters)

    def carbon(self, drivers: Mapping[str, Array], parameters: Parameters) -> Array:
        """The flux in g C m-2 a day, or a year for an annual model."""
        flux = self.flux(drivers, parameters)
        return flux * UMOL_TO_GC_PER_DAY if self.site else flux

    def resolve(self, choice: str | Parameters | None = None) -> dict[str, float]:
        """Parameter values from a set's name, from a mapping, or from the default set."""
        if choice is None and not self.sets:
            raise InputError(
                f"model {self.name} has no published parameters.\n"
                "Give `parameters` as values for "
                f"{listing(name for name in self.parameters if name not in self.defaults)}, or as a file from "
                "`globalflux fit`."
            )
        if choice is None or isinstance(choice, str):
            name = next(iter(self.sets)) if choice is None else choice.strip().lower()
            if name not in self.sets:
                choices = suggest(name, self.sets) if self.sets else f"Give values for {listing(self.parameters)}."
                raise InputError(f"model {self.name} has no parameter set '{choice}'.\n{choices}")
            return dict(self.sets[name].values)
        values = dict(self.defaults) | self.checked(choice)
        if missing := [name for name in self.parameters if name not in values]:
            raise InputError(
                f"the parameters of model {self.name} lack {listing(missing)}.\nGive all of {listing(self.parameters)}."
            )
        return {name: values[name] for name in self.parameters}

    def checked(self, given: Parameters) -> dict[str, float]:
        """Some of the parameters, under their proper names, each a number that the equation can take."""
        proper = {name.lower(): name for name in self.parameters}
        values = {}
        for key, value in given.items():
            if key.lower() not in proper:
                raise InputError(f"model {self.name} has no parameter '{key}'.\n{suggest(key, self.parameters)}")
            name = proper[key.lower()]
            if not math.isfinite(value) or (name in self.positive and value <= 0):
                kind = "a number above 0" if name in self.positive else "a finite number"
                raise InputError(f"parameter {name} of model {self.name} is {value}.\nGive {kind}.")
            if name in self.shares and not 0 <= value <= 1:
                raise InputError(f"parameter {name} of model {self.name} is {value}.\nGive 0 to 1.")
            values[name] = float(value)
        return values


CATALOGUE: dict[str, Model] = {}


def model(name: str, **details: Any) -> Callable[[Equation], Equation]:
    """Enter an equation in the catalogue. `details` are the other fields of `Model`."""

    def register(equation: Equation) -> Equation:
        arguments = inspect.signature(equation).parameters.values()
        drivers = tuple(each.name for each in arguments if each.kind is not each.KEYWORD_ONLY)
        parameters = tuple(each.name for each in arguments if each.kind is each.KEYWORD_ONLY)
        CATALOGUE[name] = Model(name, equation, drivers, parameters, **details)
        return equation

    return register


def published(source: str, **values: float) -> ParameterSet:
    return ParameterSet(values, source)


def find_model(name: str) -> Model:
    for entry in CATALOGUE.values():
        if entry.name.lower() == name.strip().lower().replace("_", "-"):
            return entry
    raise InputError(f"there is no model '{name}'.\n{suggest(name, CATALOGUE)}")


def find_models(names: str | Iterable[str]) -> list[Model]:
    """From a list of names, or from names joined by commas."""
    names = names.split(",") if isinstance(names, str) else names
    return [CATALOGUE[name] for name in dict.fromkeys(find_model(each).name for each in names)]
