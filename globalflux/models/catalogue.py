"""What a model is, and the registry that runs, fits and listings all share."""

import functools
import inspect
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import log
from globalflux.core.quantities import DERIVED, LONG_TERM
from globalflux.core.units import UMOL_TO_GC_PER_DAY
from globalflux.errors import InputError, listing, suggest

Equation = Callable[..., Array]
Parameters = Mapping[str, float]

ENTRY_POINTS = "globalflux.models"
GC_PER_DAY = "g C m-2 d-1"
GC_PER_YEAR = "g C m-2 yr-1"
UMOL_PER_SECOND = "umol CO2 m-2 s-1"


@dataclass(frozen=True)
class ParameterSet:
    values: Parameters
    source: str
    fit_file: Path | None = None  # with its draws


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
    units: Mapping[str, str] = field(default_factory=dict)  # of the parameters
    caveat: str = ""  # what anyone who uses it must be told
    positive: tuple[str, ...] = ()  # parameters that make no sense at or below zero
    shares: tuple[str, ...] = ()  # parameters within 0 to 1
    defaults: Parameters = field(default_factory=dict)  # published values of some parameters
    held: tuple[str, ...] = ()  # a fit keeps these at their defaults
    warming: str | None = None  # the coefficient of temperature
    shaped_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # parameters that need a driver to vary
    logarithmic: bool = False  # fitted on ln(flux + 1)
    own: bool = False  # the user's, and not built in
    summary: str = ""  # in place of the equation's docstring
    definition: Mapping[str, Any] | None = None  # of a typed equation: its keys in a recipe

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A worker has the built-in models already."""
        return super().__reduce_ex__(protocol) if self.own else (find_model, (self.name,))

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
    def inputs(self) -> tuple[str, ...]:
        """What a run must read to have the drivers."""
        return tuple(dict.fromkeys(each for name in self.drivers for each in DERIVED.get(name, (name,))))

    @property
    def long_term(self) -> set[str]:
        """The inputs whose long-term monthly means it needs."""
        return {each for name in self.drivers for each in LONG_TERM.get(name, ())}

    @property
    def description(self) -> str:
        """The docstring without its example."""
        return inspect.cleandoc(self.summary or self.equation.__doc__ or "").split(">>>")[0].strip()

    @property
    def formula(self) -> str:
        """The equation that opens the description of a built-in model, or all of a typed one."""
        return self.description.splitlines()[0].partition(": ")[0].removesuffix(".")

    @property
    def warning(self) -> str:
        return f"Model {self.name} has limits. {self.caveat}"

    def flux(self, drivers: Mapping[str, Array], parameters: Parameters) -> Array:
        """The flux in the model's own unit."""
        return self.equation(*(drivers[name] for name in self.drivers), **parameters)

    def carbon(self, drivers: Mapping[str, Array], parameters: Parameters) -> Array:
        """The flux in g C m-2 a day, or a year for an annual model."""
        flux = self.flux(drivers, parameters)
        if self.own and not np.isfinite(flux).all():
            self._require_numbers(drivers, flux)
        return flux * UMOL_TO_GC_PER_DAY if self.site else flux

    def _require_numbers(self, drivers: Mapping[str, Array], flux: Array) -> None:
        """Or the land where an equation fails would pass for land without a climate."""
        values = {name: np.broadcast_to(drivers[name], flux.shape) for name in self.drivers}
        if (failed := ~np.isfinite(flux) & ~np.isnan(sum(values.values()))).any():
            where = " and ".join(f"{name} is {each[failed][0]:.4g}" for name, each in values.items())
            raise InputError(
                f"model {self.name} gives no finite number where {where}.\n"
                "Keep logarithms, roots and divisions within their range, as with max(x, 0.001) or where(x > 0, y, 0)."
            )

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

    def shipped_file(self, choice: str | Parameters | None) -> Path | None:
        """The fit file behind a set's name, or behind the default set."""
        if choice is not None and not isinstance(choice, str):
            return None
        chosen = self.sets.get(next(iter(self.sets), "") if choice is None else choice.strip().lower())
        return chosen.fit_file if chosen else None

    def checked(self, given: Parameters) -> dict[str, float]:
        """Some of the parameters, under their proper names, each a number that the equation can take."""
        proper = {name.lower(): name for name in self.parameters}
        values = {}
        for key, value in given.items():
            if key.lower() not in proper:
                raise InputError(f"model {self.name} has no parameter '{key}'.\n{suggest(key, self.parameters)}")
            name = key if key in self.parameters else proper[key.lower()]  # an own model may have both k and K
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


def shipped_fit(path: Path, source: str) -> ParameterSet:
    return ParameterSet(json.loads(path.read_bytes())["groups"]["all"]["parameters"], source, path)


def plain_name(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def all_models(own: Iterable[Model] = ()) -> list[Model]:
    """The built-in ones, those of decorators and installed packages, and `own`, which win where names are the same."""
    _load_installed()
    return list({plain_name(each.name): each for each in (*CATALOGUE.values(), *reversed(list(own)))}.values())


@functools.cache
def _load_installed() -> None:
    """An entry point names a module or a function under `globalflux.model`, so importing it is enough."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        try:
            entry.load()
        except Exception as error:  # one broken package must not stop the other models
            log.warning("The installed model '%s' (%s) cannot be loaded: %s", entry.name, entry.value, error)


def find_model(name: str, own: Sequence[Model] = ()) -> Model:
    def among(models: Iterable[Model]) -> Model | None:
        return next((each for each in models if plain_name(each.name) == plain_name(name)), None)

    if found := among([*own, *CATALOGUE.values()]) or among(all_models()):
        return found
    raise InputError(f"there is no model '{name}'.\n{suggest(name, [each.name for each in all_models(own)])}")


def find_models(names: str | Iterable[str], own: Sequence[Model] = ()) -> list[Model]:
    """From a list of names, or from names joined by commas."""
    found = (find_model(each, own) for each in (names.split(",") if isinstance(names, str) else names))
    return list({each.name: each for each in found}.values())
