"""The keys of a scenario, what it inherits with `like`, and what it is set against."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from globalflux.core import limits
from globalflux.core.quantities import CONVERTED_SHARE, DRIVERS, PRECIPITATION_FACTOR, TEMPERATURE_CHANGE, Quantity
from globalflux.errors import InputError, suggest
from globalflux.models.fit_file import is_fit_file
from globalflux.recipe.document import KeyPath
from globalflux.recipe.source import Source, anchored, as_list, lower_case
from globalflux.recipe.strict import Strict

COVERS = ("natural", "disturbed", "wetland")
NO_REFERENCE = "none"


def _two_years(given: Any) -> Any:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        raise ValueError("it must be two years.\nWrite the first and the last, as in [1981, 2010].")
    return given


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"it ends before it starts.\nWrite [{years[1]}, {years[0]}].")
    return years


def _within(quantity: Quantity) -> AfterValidator:
    """A plain number is checked here, where its line is known. Files are checked as they are read."""

    def check(source: Source) -> Source:
        low, high = quantity.lowest, quantity.highest
        mend = f"Give a number from {low:g} to {high:g}, or the path of a file."
        if source.units is None and source.number is not None and not low <= source.number <= high:
            raise ValueError(f"cannot be {source.number:g}.\n{mend}")
        if isinstance(source.path, str) and not source.builtin and _is_bare_word(source.path):
            raise ValueError(f"cannot be '{Path(source.path).name}'.\n{mend}")
        return source

    return AfterValidator(check)


def _is_bare_word(path: str) -> bool:
    """Whether it is neither a file nor anything like the name of one, as `warm` or `0,5`."""
    return not (Path(path).suffix or re.search(r"://|[*?\[]", path) or os.path.lexists(path))


def _no_percent(given: Any) -> Any:
    if isinstance(given, str) and (percent := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", given)):
        raise ValueError(f"it is a number from 0 to 1, not a percentage.\nWrite {float(percent[1]) / 100:g}.")
    return given


def _known_cover(name: str) -> str:
    if name not in COVERS:
        raise ValueError(f"'{name}' is no kind of land.\n{suggest(name, COVERS)}")
    return name


def _known_driver(name: str) -> str:
    if name not in DRIVERS:
        raise ValueError(f"'{name}' is no driver.\n{suggest(name, DRIVERS)}")
    return name


Years = Annotated[tuple[int, int], BeforeValidator(_two_years), AfterValidator(_in_order)]
Share = Annotated[Source, BeforeValidator(_no_percent), _within(CONVERTED_SHARE)]
Cover = Annotated[str, BeforeValidator(lower_case), AfterValidator(_known_cover)]
Driver = Annotated[str, BeforeValidator(lower_case), AfterValidator(_known_driver)]
ZoneNames = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]


class ConversionEntry(Strict):
    origin: Cover = Field(alias="from")
    """The land that is moved: natural, disturbed or wetland."""
    to: Cover
    """What it becomes."""
    share: Share = Source(path=1)
    """How much of it is moved, from 0 to 1."""
    zones: dict[str, ZoneNames] = Field({}, alias="in")
    """Only in these zones, by zoning, as in `{country: [Brazil]}`."""
    over: Years | None = None
    """The first and last year of a gradual change."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.origin == self.to:
            raise ValueError(f"it turns {self.to} land into {self.to} land.\nCorrect `from` or `to`.")
        return self


class ScenarioEntry(Strict):
    like: str | None = None
    """Another scenario, whose keys this one inherits."""
    against: str | None = None
    """The scenario that this one is compared with, or `none`."""
    model: str = "B"
    """A name from `globalflux models`, or from the recipe's `models`."""
    parameters: Any = None
    """A published set's name, values by name, or a fit file."""
    group: str | None = None
    """Which of a fit file's groups."""
    wetland_fraction: Share | None = None
    """Replaces the recipe's, for this scenario."""
    disturbed_fraction: Share | None = None
    """The share of the land that takes the set for disturbed land."""
    convert: Annotated[list[ConversionEntry], BeforeValidator(as_list)] | None = None
    """Steps that clear, restore or drain land, in order."""
    temperature_change: Annotated[Source, _within(TEMPERATURE_CHANGE)] = Source(path=0)
    """Degrees that are added to the temperature."""
    precipitation_factor: Annotated[Source, _within(PRECIPITATION_FACTOR)] = Source(path=1)
    """Multiplies the precipitation."""
    hold: Annotated[list[Driver], BeforeValidator(as_list)] | None = None
    """Drivers that stay at the mean of each calendar month."""

    @field_validator("convert")
    @classmethod
    def _not_too_many(cls, steps: list[ConversionEntry] | None) -> list[ConversionEntry] | None:
        mend = "Name several zones in one step, or give a map as its `share`."
        limits.enforce(len(steps or []), limits.CONVERSIONS, "steps", mend)
        return steps

    @field_validator("parameters")
    @classmethod
    def _set_file_or_values(cls, given: Any, info: ValidationInfo) -> Any:
        if given is None or isinstance(given, Mapping):
            return TypeAdapter(dict[str, float] | None).validate_python(given)
        return anchored(str(given), info) if is_fit_file(given) else str(given)

    @model_serializer(mode="wrap")
    def _keep_emptied_keys(self, serialize: SerializerFunctionWrapHandler) -> Any:
        """An empty key undoes what `like` would bring, so a stored recipe must keep it."""
        emptied = sorted(key for key in self.model_fields_set if self.like and getattr(self, key) is None)
        return serialize(self) | dict.fromkeys(emptied)

    @property
    def blends_land_use(self) -> bool:
        """Whether it uses the natural and disturbed parameter sets."""
        return self.disturbed_fraction is not None or bool(self.convert)


def with_inheritance(written: dict[str, ScenarioEntry], place: Callable[[KeyPath], str]) -> dict[str, ScenarioEntry]:
    """Each scenario with the keys that it inherits. `place` gives the file and line of a key."""
    for name, entry in written.items():
        for key, other in (("like", entry.like), ("against", entry.against)):
            where = f"{place(('scenarios', name, key))}: scenarios.{name}.{key}"
            if other == name:
                raise InputError(f"{where} names the scenario itself.\nName another one, or remove the key.")
            if other is not None and other not in written and (key, other.lower()) != ("against", NO_REFERENCE):
                others = [each for each in written if each != name]
                raise InputError(f"{where}: there is no scenario '{other}'.\n{suggest(other, others)}")
    complete = {}
    for name, entry in written.items():
        inherited: dict[str, Any] = {}
        for ancestor in reversed(lineage(written, name, place)):
            inherited |= {key: value for key, value in written[ancestor] if key in written[ancestor].model_fields_set}
        complete[name] = entry.model_copy(update=inherited | {"against": entry.against or entry.like})
    return complete


def lineage(scenarios: dict[str, ScenarioEntry], name: str, place: Callable[[KeyPath], str]) -> list[str]:
    """A scenario, the one that it is like, and so on."""
    chain = [name]
    while (parent := scenarios[chain[-1]].like) is not None:
        if parent in chain:
            circle = " is like ".join([*chain[chain.index(parent) :], parent])
            raise InputError(
                f"{place(('scenarios', chain[-1], 'like'))}: `like` goes in a circle: {circle}.\n"
                "Give one of them its own keys, and remove its `like`."
            )
        chain.append(parent)
    return chain


def lead_scenario(names: Collection[str]) -> str:
    """The one that a report leads with: `baseline`, else the paper's best estimate, else the first."""
    return next((name for name in ("baseline", "model_b_wetlands") if name in names), next(iter(names)))


def pairs_of(scenarios: dict[str, ScenarioEntry]) -> tuple[tuple[str, str], ...]:
    """Each scenario with the one that it is set against. The lead's own pair is not repeated the other way round."""
    lead = lead_scenario(scenarios)
    references = {
        name: entry.against or (None if name in (lead, scenarios[lead].against) else lead)
        for name, entry in scenarios.items()
    }
    return tuple((name, other) for name, other in references.items() if other is not None and other in scenarios)
