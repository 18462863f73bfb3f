"""A table in a recipe: its path, and the options that describe it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from pydantic import ValidationInfo, create_model, field_serializer, field_validator, model_validator

from globalflux.core.choices import Choices
from globalflux.recipe.source import anchored
from globalflux.recipe.strict import Strict

if TYPE_CHECKING:
    _Options = Strict
else:
    _keys = {each.name: (each.type, getattr(Choices(), each.name)) for each in fields(Choices)}
    _Options = create_model("_Options", __base__=Strict, **_keys)


class TableSource(_Options):
    path: Any
    """A table of text, or a workbook."""

    @property
    def choices(self) -> Choices:
        return Choices(**{each.name: getattr(self, each.name) for each in fields(Choices)})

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
