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
from globalflux.core.figure_formats import FigureFormat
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
    """Monthly air temperature. With neither this nor precipitation, both are built in."""
    precipitation: Source | None = None
    """Monthly precipitation."""
    soil_temperature: Source | None = None
    """For the site models."""
    soil_water: Source | None = None
    """Volumetric water content, for the site models."""
    lai: Source | None = None
    """Leaf area index, for the site models."""
    porosity: Source | None = None
    """The soil's porosity, for the site models."""
    land_fraction: Share = Source(path=BUILTIN)
    """The share of each cell that is land."""
    wetland_fraction: Share = Source(path=BUILTIN)
    """The share of the land that is wetland."""


class Reference(Strict):
    temperature: Source
    """The reference's air temperature."""
    precipitation: Source
    """The reference's precipitation."""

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
    """The reference climate: `builtin`, or its two sources."""
    period: Years
    """The first and last year over which the means are matched."""


class Region(Strict):
    west: float = Field(-180, ge=-360, le=360)
    """In degrees east."""
    east: float = Field(180, ge=-360, le=360)
    """In degrees east. Less than `west` means across 180 degrees."""
    south: float = Field(-90, ge=-90, le=90)
    """In degrees north."""
    north: float = Field(90, ge=-90, le=90)
    """In degrees north."""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.south >= self.north or self.west == self.east or self.east - self.west > 360:
            raise ValueError("it is no box on the globe.\nPut south below north, and west 0 to 360 degrees from east.")
        return self


class MemberOutputs(Strict):
    formats: Annotated[list[Format], BeforeValidator(as_list)] | None = None
    """Each member's rasters. By default they are the ensemble's."""
    report: bool = False
    """Whether each member gets its own report."""


class Outputs(Strict):
    formats: Annotated[list[Format], BeforeValidator(as_list)] = ["netcdf", "geotiff"]
    """The rasters to write. `[]` gives tables only."""
    report: bool = True
    """Whether to write report.html."""
    figures: Annotated[list[Annotated[FigureFormat, BeforeValidator(lower_case)]], BeforeValidator(as_list)] | None = (
        None
    )
    """Further formats of the report's figures: `svg` or `pdf`. Each figure's numbers then come as `csv` too."""
    trend: bool | None = None
    """Whether to write trends. By default, with ten whole years or more."""
    members: MemberOutputs | None = None
    """What each member of an ensemble writes."""

    @model_validator(mode="after")
    def _figures_need_a_report(self) -> Self:
        if self.figures and not self.report:
            raise ValueError("`figures` are the report's, so they need `report: true`")
        return self


class Compare(Strict):
    npp: Source | None = None
    """A raster of net primary productivity, or `builtin` for the Miami model."""
    observations: TableSource | None = None
    """A table of annual or monthly fluxes with coordinates."""
    co2: Annotated[list[TableSource], BeforeValidator(as_list)] = []
    """Tables of monthly CO2 at stations."""


class Recipe(Strict):
    title: str = "Soil respiration"
    """The heading of the report."""
    inputs: Inputs = Inputs()
    """The climate and the land."""
    climates: dict[str, Inputs] | None = Field(None, min_length=1)
    """An ensemble: each member's name and its own inputs."""
    adjust: Adjust | None = None
    """Removes a climate model's bias by the delta method."""
    period: Years | None = None
    """The first and last year. By default, all that the inputs share."""
    periods: dict[str, Years] | None = None
    """Named spans of years, each of which is set against the first."""
    region: Region | None = None
    """A box. Cells on its edge count by their part inside."""
    grid: float | None = Field(None, gt=0, le=90)
    """The cell size in degrees. By default, the temperature's grid."""
    zones: dict[str, ZoneSource] = {"biome": ZoneSource(path=BUILTIN)}
    """Named ways to divide the land. The globe and its belts always come."""
    models: dict[str, ModelEntry] | None = None
    """Your own equations, by name."""
    scenarios: dict[str, ScenarioEntry] = Field({"baseline": ScenarioEntry()}, min_length=1)
    """Named set-ups of a model, its land cover and its climate."""
    outputs: Outputs = Outputs()
    """What to write."""
    compare: Compare | None = None
    """Data to compare the run with."""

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
