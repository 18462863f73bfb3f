"""The keys of a recipe."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from globalflux.core import limits
from globalflux.errors import InputError
from globalflux.models import Model, find_model
from globalflux.models.fit_file import carried_models
from globalflux.recipe.document import Document, KeyPath
from globalflux.recipe.models import ModelEntry, make_models
from globalflux.recipe.scenario import ScenarioEntry, Share, Years, lineage, with_inheritance
from globalflux.recipe.source import BUILTIN, Source, ZoneSource, as_list, lower_case
from globalflux.recipe.strict import Strict, validate
from globalflux.recipe.table_source import TableSource

GLOBAL_ZONING = "global"
BELT_ZONING = "latitude"
Format = Annotated[Literal["netcdf", "zarr", "geotiff"], BeforeValidator(lower_case)]


class Inputs(Strict):
    temperature: Source | None = None
    precipitation: Source | None = None
    soil_temperature: Source | None = None
    soil_water: Source | None = None
    lai: Source | None = None
    porosity: Source | None = None
    land_fraction: Share = Source(path=BUILTIN)
    wetland_fraction: Share = Source(path=BUILTIN)


class Reference(Strict):
    temperature: Source
    precipitation: Source

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        if lower_case(given) == BUILTIN:
            return {"temperature": BUILTIN, "precipitation": BUILTIN}
        if not isinstance(given, Mapping | Reference):
            raise ValueError(
                "it is neither `builtin` nor two sources.\nWrite `to: {temperature: FILE, precipitation: FILE}`."
            )
        return given


class Adjust(Strict):
    to: Reference
    period: Years


class Region(Strict):
    west: float = Field(-180, ge=-360, le=360)
    east: float = Field(180, ge=-360, le=360)
    south: float = Field(-90, ge=-90, le=90)
    north: float = Field(90, ge=-90, le=90)

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.south >= self.north or self.west == self.east or self.east - self.west > 360:
            raise ValueError("it is no box on the globe.\nPut south below north, and west 0 to 360 degrees from east.")
        return self


class MemberOutputs(Strict):
    formats: Annotated[list[Format], BeforeValidator(as_list)] | None = None  # by default the ensemble's
    report: bool = False


class Outputs(Strict):
    formats: Annotated[list[Format], BeforeValidator(as_list)] = ["netcdf", "geotiff"]
    report: bool = True
    trend: bool | None = None  # by default, if the run is long enough
    members: MemberOutputs | None = None


class Compare(Strict):
    npp: Source | None = None
    observations: TableSource | None = None
    co2: Annotated[list[TableSource], BeforeValidator(as_list)] = []


class Recipe(Strict):
    title: str = "Soil respiration"
    inputs: Inputs = Inputs()
    climates: dict[str, Inputs] | None = Field(None, min_length=1)
    adjust: Adjust | None = None
    period: Years | None = None
    periods: dict[str, Years] | None = None
    region: Region | None = None
    grid: float | None = Field(None, gt=0, le=90)
    zones: dict[str, ZoneSource] = {"biome": ZoneSource(path=BUILTIN)}
    models: dict[str, ModelEntry] | None = None
    scenarios: dict[str, ScenarioEntry] = Field({"baseline": ScenarioEntry()}, min_length=1)
    outputs: Outputs = Outputs()
    compare: Compare | None = None

    _document: Document = PrivateAttr()
    _own_models: list[Model] = PrivateAttr()

    @classmethod
    def read(cls, document: Document, **context: Any) -> Self:
        """The checked recipe, whose scenarios hold what they inherit."""
        written = validate(cls, document, **context)
        recipe = written.model_copy(update={"scenarios": with_inheritance(written.scenarios, document.place)})
        recipe._document, recipe._own_models = document, make_models(recipe.models or {}, document)
        for name, entry in recipe.scenarios.items():
            recipe.scenarios[name] = entry.model_copy(update={"model": recipe.model_of(name).name})
        return recipe

    def model_of(self, scenario: str) -> Model:
        """A built-in one, one of the recipe's, or the one that the scenario's fit file carries."""
        entry = self.scenarios[scenario]
        carried = carried_models(entry.parameters)
        try:
            return find_model(entry.model, [*self._own_models, *carried])
        except InputError as error:
            path = self.written_at(scenario, "model")
            raise InputError(f"{self.place(path)}: {'.'.join(map(str, path))}: {error}") from None

    @property
    def years_read(self) -> tuple[int, int] | None:
        """The first and last year that the run can need, if it has a `period`."""
        if self.period is None or self.adjust is None:
            return self.period
        return min(self.period[0], self.adjust.period[0]), max(self.period[1], self.adjust.period[1])

    def written_at(self, scenario: str, key: str) -> KeyPath:
        """Where a scenario's key stands: in that scenario, or in the one that it inherits the key from."""
        written = self._document.data.get("scenarios", {})
        holders = (name for name in lineage(self.scenarios, scenario, self.place) if key in written.get(name, {}))
        return "scenarios", next(holders, scenario), key

    def place(self, path: KeyPath) -> str:
        """The file and line of a key."""
        return self._document.place(path)

    @field_serializer("climates", mode="wrap")
    def _own_keys(self, climates: dict[str, Inputs] | None, dump: Any) -> Any:
        """A member's defaults would hide the recipe's `inputs` when the stored recipe is run again."""
        return climates and {
            name: {key: source for key, source in keys.items() if key in climates[name].model_fields_set}
            for name, keys in dump(climates).items()
        }

    @field_validator("climates", "periods", "scenarios", "zones", mode="before")
    @classmethod
    def _usable_names(cls, entries: Any, info: ValidationInfo) -> Any:
        if not isinstance(entries, Mapping):
            return entries
        ceilings = {"climates": limits.CLIMATES, "periods": limits.PERIODS, "scenarios": limits.SCENARIOS}
        most = ceilings.get(str(info.field_name), limits.ZONINGS)
        limits.enforce(len(entries), most, "entries", "Split them over several recipes.")
        seen: dict[str, str] = {}
        for name in map(str, entries):
            if not name.strip() or len(name) > limits.NAME_LENGTH or not name.isprintable():
                raise ValueError(
                    f"{name!r:.80} is no usable name.\nUse 1 to {limits.NAME_LENGTH} printable characters."
                )
            if info.field_name == "zones" and name in (GLOBAL_ZONING, BELT_ZONING):
                raise ValueError(f"the zoning '{name}' always comes by itself.\nGive yours another name.")
            if (folded := unicodedata.normalize("NFKC", name).casefold()) in seen:
                raise ValueError(f"'{seen[folded]}' and '{name}' are one name on some file systems.\nRename one.")
            seen[folded] = name
        return entries
