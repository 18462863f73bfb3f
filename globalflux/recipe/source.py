"""Where one input comes from: `builtin`, a number, a path, a DataArray, or a sum or mean of these."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_serializer, model_validator

from globalflux.core import limits
from globalflux.errors import suggest
from globalflux.grid.months import CALENDARS
from globalflux.recipe.strict import Strict

BUILTIN = "builtin"
BIOMES, COUNTRIES = "builtin:biomes", "builtin:countries"


def as_list(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def is_data_array(value: object) -> bool:
    return hasattr(value, "dims") and hasattr(value, "dtype")  # spares a command the import of xarray


def anchored(path: str | os.PathLike[str], info: ValidationInfo | None = None) -> str:
    """An absolute path, taken from the recipe's folder. A URL stays as it is."""
    text = os.fspath(path).strip()
    if not text:
        raise ValueError("the path is empty.\nGive a file's path.")
    if kept := re.fullmatch(r"<(DataArray|DataFrame)\b.*>", text):  # as a run.json records one
        raise ValueError(
            f"the run took this from a {kept[1]} in Python, which was not kept and cannot be had.\n"
            "Ask for it as a file, and give that with --set KEY=FILE."
        )
    if "://" in text:
        return text
    folder = Path((info.context or {}).get("folder", ".") if info else ".")
    if not os.path.lexists(folder / text):
        text = text.replace("\\", "/")  # written on Windows
    whole = folder / os.path.expanduser(text)  # noqa: PTH111 - Path.expanduser fails on a file named ~x
    return str(whole.parent.resolve() / whole.name)


class Source(Strict):
    builtins: ClassVar[tuple[str, ...]] = (BUILTIN,)

    path: Any = None
    """A path, glob or URL, or a list of them."""
    variable: str | None = None
    """Needed when the file has several and none has a usual name."""
    units: str | None = None
    """Replaces the file's."""
    crs: str | None = None
    """The coordinate system of a projected file that names none."""
    scale: float = 1.0
    """Multiplies the values, after the file's own packing and before the unit."""
    offset: float = 0.0
    """Is added after `scale`."""
    missing: Annotated[list[float], BeforeValidator(as_list)] = []
    """Values that mark missing cells."""
    of: Annotated[Literal["land", "cell"] | None, BeforeValidator(lower_case)] = None
    """Whether a share is of the cell's land, as by default, or of the whole cell."""
    stamps: Literal["start", "end", "bounds"] | None = None
    """Whether a time stamp opens or closes its step, or the bounds are to be believed."""
    calendar: str | None = None
    """Replaces the file's, as with `noleap` or `360_day`."""
    start: Annotated[str, Field(pattern=r"^\d{1,4}(-(0?[1-9]|1[0-2]))?$")] | None = None
    """Dates for one file without any: 2001-01 for months, or 2001 for years."""
    select: dict[str, Annotated[float | str, Field(union_mode="left_to_right")]] = {}
    """A value or name on a further dimension, as in `{depth: 0.05}`."""
    sum: list["Source"] | None = None
    """Sources to add up. Other keys beside it hold for each."""
    mean: list["Source"] | None = None
    """Sources to average. Other keys beside it hold for each."""

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given if isinstance(given, Source) else {"path": given}
        for how in ("sum", "mean"):
            if isinstance(members := given.get(how), list | tuple):
                # What stands beside a sum or mean holds for each of its members.
                shared = {key: given[key] for key in given if key in Source.model_fields}
                shared = {key: value for key, value in shared.items() if key not in ("sum", "mean", "offset")}
                members = [shared | dict(each if isinstance(each, Mapping) else {"path": each}) for each in members]
                return {key: given[key] for key in given if key not in shared} | {how: members}
        return given

    @field_validator("path")
    @classmethod
    def _understand(cls, path: Any, info: ValidationInfo) -> Any:
        if path is None or is_data_array(path):
            return path
        if isinstance(path, list | tuple) and path and all(isinstance(each, str | os.PathLike) for each in path):
            return [anchored(each, info) for each in path]
        if isinstance(path, str) and re.fullmatch(rf"{BUILTIN}(:.*)?", name := "".join(path.lower().split())):
            if name not in cls.builtins:
                raise ValueError(f"'{path:.60}' is no built-in source for this key.\n{suggest(name, cls.builtins)}")
            return name
        try:
            number = float(path)
        except (TypeError, ValueError):
            if isinstance(path, str | os.PathLike):
                return anchored(path, info)
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"{path!r:.60} is no source.\nGive `builtin`, a number, a path or one DataArray.")
        return number

    @field_validator("calendar")
    @classmethod
    def _known_calendar(cls, calendar: str | None) -> str | None:
        if calendar is not None and lower_case(calendar) not in CALENDARS:
            raise ValueError(f"'{calendar:.60}' is no calendar.\n{suggest(calendar, CALENDARS)}")
        return calendar and CALENDARS[lower_case(calendar)]

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.path is not None) + bool(self.sum) + bool(self.mean) != 1:
            raise ValueError("a source needs exactly one of `path`, `sum` and `mean`.\nGive one, with a value.")
        if self.path is None and self.offset:
            raise ValueError("`offset` beside a sum or mean is ambiguous.\nMove it to the member that needs it.")
        if self.scale == 0:
            raise ValueError("a `scale` of 0 wipes out the data.\nFor a constant, give a number as the source.")
        limits.enforce(self.member_count, limits.MEMBERS, "members of a sum or mean", "Combine some in a file first.")
        return self

    @property
    def member_count(self) -> int:
        return sum(each.member_count for each in self.sum or self.mean or []) or 1

    @property
    def builtin(self) -> bool:
        return isinstance(self.path, str) and self.path in self.builtins

    @property
    def number(self) -> float | None:
        return self.path * self.scale + self.offset if isinstance(self.path, float) else None

    @model_serializer
    def _as_written(self) -> Any:
        fields = type(self).model_fields
        path = f"<DataArray {self.path.name}>" if is_data_array(self.path) else self.path
        keys = {
            key: getattr(self, key) for key in fields if key != "path" and getattr(self, key) != fields[key].default
        }
        return path if not keys else keys if path is None else {"path": path} | keys


class ZoneSource(Source):
    builtins = (BUILTIN, BIOMES, COUNTRIES)

    field: str | None = None
    """The column of a vector file that names its zones."""
    layer: str | None = None
    """The layer of a vector file that has several."""
