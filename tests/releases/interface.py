"""The public interface of the installed package, as plain data."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import globalflux
from globalflux.cli import app
from globalflux.recipe.schema import Recipe


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [each.name, each.kind.name, "required" if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(value):
    """What a program can use on an object that a public function returns."""
    names = [each.name for each in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else dir(value)
    methods = {name: getattr(type(value), name, None) for name in names if not name.startswith("_")}
    return {name: arguments(each) if inspect.isfunction(each) else None for name, each in methods.items()}


def functions():
    public = {name: getattr(globalflux, name) for name in globalflux.__all__}
    return {name: arguments(each) if inspect.isfunction(each) else None for name, each in public.items()}


def commands():
    """Each command's arguments in order, and its flags."""
    group = typer.main.get_command(app)
    return {
        name: {
            "arguments": [each.name for each in command.params if each.param_type_name == "argument"],
            "flags": sorted(flag for each in command.params for flag in each.opts if flag.startswith("-")),
            "required": sorted(each.opts[0] for each in command.params if each.required),
        }
        for name, command in ({"": group} | group.commands).items()
    }


def recipe_keys(schema=Recipe, parents=()):
    """Dotted keys, without the names that users give to scenarios and zonings."""
    keys = []
    for name, entry in schema.model_fields.items():
        keys.append(name := entry.alias or name)
        for inner in set(_schemas_in(entry.annotation)) - {schema, *parents}:
            keys += [f"{name}.{key}" for key in recipe_keys(inner, (schema, *parents))]
    return sorted(set(keys))


def _schemas_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _schemas_in(inner)
