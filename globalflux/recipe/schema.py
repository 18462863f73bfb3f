"""The keys of a recipe."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from globalflux.core import limits
from globalflux.models import find_model
from globalflux.models.fit_file import is_fit_file
from globalflux.recipe.source import BUILTIN, Source, ZoneSource, anchored, as_list, lower_case
from globalflux.recipe.strict import Strict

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
    land_fraction: Source = Source(path=BUILTIN)
    wetland_fraction: Source = Source(path=BUILTIN)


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


class ScenarioEntry(Strict):
    model: str = "B"
    parameters: Any = None
    group: str | None = None  # of a fit file that has several
    wetland_fraction: Source | None = None
    disturbed_fraction: Source | None = None
    temperature_change: float = Field(default=0.0, ge=-50, le=50)
    precipitation_factor: float = Field(default=1.0, ge=0, le=20)

    @field_validator("model")
    @classmethod
    def _known(cls, name: str) -> str:
        return find_model(name).name

    @field_validator("parameters")
    @classmethod
    def _set_file_or_values(cls, given: Any, info: ValidationInfo) -> Any:
        if given is None or isinstance(given, Mapping):
            return TypeAdapter(dict[str, float] | None).validate_python(given)
        return anchored(str(given), info) if is_fit_file(given) else str(given)


class Outputs(Strict):
    formats: Annotated[list[Format], BeforeValidator(as_list)] = ["netcdf", "geotiff"]
    report: bool = True


class TableSource(Strict):
    path: Any
    columns: dict[str, str] = {}
    where: dict[str, Annotated[list[str], BeforeValidator(as_list)]] = {}
    by: str | None = None
    values: dict[str, str] = {}

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) else {"path": given}

    @field_validator("path")
    @classmethod
    def _file_or_frame(cls, path: Any, info: ValidationInfo) -> Any:
        return path if hasattr(path, "itertuples") else anchored(str(path or ""), info)

    @field_serializer("path")
    def _as_written(self, path: Any) -> str:
        return path if isinstance(path, str) else "<DataFrame>"


class Compare(Strict):
    npp: Source | None = None
    observations: TableSource | None = None
    co2: Annotated[list[TableSource], BeforeValidator(as_list)] = []


class Recipe(Strict):
    title: str = "Soil respiration"
    inputs: Inputs = Inputs()
    period: tuple[int, int] | None = None
    region: Region | None = None
    grid: float | None = Field(None, gt=0, le=90)
    zones: dict[str, ZoneSource] = {"biome": ZoneSource(path=BUILTIN)}
    scenarios: dict[str, ScenarioEntry] = Field({"baseline": ScenarioEntry()}, min_length=1)
    outputs: Outputs = Outputs()
    compare: Compare | None = None

    @field_validator("period", mode="before")
    @classmethod
    def _two_years(cls, given: Any) -> Any:
        if given is not None and not (isinstance(given, list | tuple) and len(given) == 2):
            raise ValueError("it must be two years.\nWrite the first and the last, as in [1981, 2010].")
        return given

    @field_validator("period")
    @classmethod
    def _in_order(cls, period: tuple[int, int] | None) -> tuple[int, int] | None:
        if period and period[0] > period[1]:
            raise ValueError(f"it ends before it starts.\nWrite [{period[1]}, {period[0]}].")
        return period

    @field_validator("scenarios", "zones", mode="before")
    @classmethod
    def _usable_names(cls, entries: Any, info: ValidationInfo) -> Any:
        if not isinstance(entries, Mapping):
            return entries
        most = limits.SCENARIOS if info.field_name == "scenarios" else limits.ZONINGS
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
