"""Checking a document against a schema, with errors that give the line and the nearest valid key."""

import typing
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from globalflux.errors import InputError, suggest
from globalflux.recipe.document import Document, KeyPath


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


Schema = TypeVar("Schema", bound=Strict)


def validate(schema: type[Schema], document: Document, **context: Any) -> Schema:
    if not isinstance(document.data, dict):
        raise InputError(
            f"{document.name} holds no `key: value` lines.\nIts keys can be: {', '.join(schema.model_fields)}."
        )
    try:
        return schema.model_validate(document.data, context=context)
    except ValidationError as invalid:
        problems = sorted(invalid.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(_explain(schema, document, problems[0])) from None


def _explain(schema: type[Strict], document: Document, problem: Any) -> str:
    path: KeyPath = tuple(problem["loc"])
    place, key = document.place(path), ".".join(map(str, path))
    if problem["type"] == "extra_forbidden":
        parent = f" in {key.rpartition('.')[0]}" if len(path) > 1 else ""
        return f"{place}: unknown key '{path[-1]}'{parent}.\n{suggest(str(path[-1]), _keys_at(schema, path[:-1]))}"
    if problem["type"] == "missing":
        return f"{place}: {key} is missing.\nAdd it."
    if problem["type"] == "value_error":
        reason = str(problem["ctx"]["error"])
        subject = f"{key} " if reason.startswith("cannot") else f"{key}: " if key else ""
        return f"{place}: {subject}{reason}"
    wanted = problem["msg"].replace("Input should", "It should").split(", unable to")[0].split(" or instance of")[0]
    wanted = wanted.replace("a valid dictionary", "a mapping of `key: value` lines").replace("a valid ", "a ")
    given = "empty" if problem["input"] is None else f"{problem['input']!r:.80}"
    return f"{place}: {key} cannot be {given}.\n{wanted}."


def _keys_at(schema: type[BaseModel], path: KeyPath) -> list[str]:
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    if not path:
        return list(fields)
    inner, skip = fields[str(path[0])].annotation, 1
    while not (isinstance(inner, type) and issubclass(inner, BaseModel)):
        origin, arguments = typing.get_origin(inner), typing.get_args(inner)
        skip += origin in (dict, list)
        inner = arguments[-1] if origin is dict else arguments[0]
    return _keys_at(inner, path[skip:])
