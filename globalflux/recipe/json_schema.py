"""The JSON Schema of recipes, with which an editor completes and explains their keys.

It is a help in typing, and lets more through than a run does.
"""

import ast
import inspect
import itertools
from dataclasses import fields
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from globalflux.core.choices import Choices
from globalflux.core.quantities import DRIVERS
from globalflux.models import CATALOGUE
from globalflux.recipe.scenario import COVERS
from globalflux.recipe.schema import Recipe
from globalflux.recipe.source import BUILTIN, ZoneSource
from globalflux.recipe.strict import Strict
from globalflux.recipe.table_source import TableSource

_TEXT = {"type": ["string", "number"]}  # a name such as 2050 needs no quotes
_PATHS = {"type": "array", "items": {"type": "string"}}
_SHORT_FORMS: dict[str, list[dict[str, Any]]] = {
    "Source": [_TEXT | {"examples": [BUILTIN]}, _PATHS],
    "ZoneSource": [_TEXT | {"examples": list(ZoneSource.builtins)}, _PATHS],
    "TableSource": [_TEXT],
    "Reference": [{"const": BUILTIN}],
}


class _Generator(GenerateJsonSchema):
    def str_schema(self, schema: Any) -> dict[str, Any]:
        return dict(_TEXT)

    def list_schema(self, schema: Any) -> dict[str, Any]:
        """One item may stand for a list of one."""
        whole = super().list_schema(schema)
        return {"anyOf": [whole, whole["items"]]}

    def model_schema(self, schema: Any) -> dict[str, Any]:
        made, kind = super().model_schema(schema), schema["cls"]
        for name, text in _meanings(kind).items():
            made["properties"][kind.model_fields[name].alias or name]["description"] = text
        return made

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _meanings(kind: type[BaseModel]) -> dict[str, str]:
    """The text under each key in the source. pydantic could read it too, but would do so at every start."""
    meanings = {each.name: each.metadata["help"] for each in fields(Choices) if issubclass(kind, TableSource)}
    for owner in (each for each in kind.__mro__ if issubclass(each, Strict) and not each.__name__.startswith("_")):
        (definition,) = ast.parse(inspect.getsource(owner)).body
        for pair in itertools.pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    meanings[name] = text
    return meanings


def recipe_schema() -> dict[str, Any]:
    schema = Recipe.model_json_schema(schema_generator=_Generator)
    kinds = schema["$defs"]
    for name, forms in _SHORT_FORMS.items():
        kinds[name] = {"anyOf": [kinds[name], *forms]}
    scenario, conversion = kinds["ScenarioEntry"]["properties"], kinds["ConversionEntry"]["properties"]
    scenario["model"]["examples"] = [name for name, model in CATALOGUE.items() if not model.own]
    scenario["hold"]["examples"] = [[name] for name in DRIVERS]
    conversion["from"]["examples"] = conversion["to"]["examples"] = list(COVERS)
    return {"$schema": _Generator.schema_dialect} | schema | {"title": "A globalflux recipe"}
