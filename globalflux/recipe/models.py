"""The `models` section of a recipe, or of a file of its own."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from globalflux.core import limits
from globalflux.errors import InputError
from globalflux.models.catalogue import Model, plain_name
from globalflux.models.fit_file import carried_models
from globalflux.models.own import equation_model
from globalflux.recipe.document import Document, read_document
from globalflux.recipe.strict import Strict, validate

ModelsLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | None


class ModelEntry(Strict):
    equation: str
    """The flux, from drivers, parameters and numbers."""
    units: str
    """The unit of that flux, such as gC/m2/d or umol/m2/s."""
    parameters: dict[str, float] = {}
    """Their values, from which a fit also starts."""
    wetland_model: str | None = None
    """C or D, to take the model's place on wetlands."""


class _Section(Strict):
    models: dict[str, ModelEntry]


def make_models(entries: Mapping[str, ModelEntry], document: Document) -> list[Model]:
    limits.enforce(len(entries), limits.SCENARIOS, f"{document.name}: models", "Split them over several files.")
    made: dict[str, Model] = {}
    for name, entry in entries.items():
        try:
            if plain_name(name) in made:
                raise InputError(f"it has the name of '{made[plain_name(name)].name}'.\nRename one.")
            made[plain_name(name)] = equation_model(name, entry.model_dump(exclude_none=True))
        except InputError as error:
            raise InputError(f"{document.place(('models', name, 'equation'))}: models.{name}: {error}") from None
    return list(made.values())


def read_models(given: ModelsLike, *parameters: object) -> list[Model]:
    """Those of a file or mapping, which may be a whole recipe, and those that fit files among `parameters` carry."""
    carried = [model for each in parameters for model in carried_models(each)]
    if given is None:
        return carried
    document = Document("models", dict(given)) if isinstance(given, Mapping) else read_document(Path(given))
    if isinstance(document.data, dict) and "models" in document.data:
        document.data = {"models": document.data["models"]}
    else:
        document.data = {"models": document.data}
        document.lines = {("models", *path): line for path, line in document.lines.items()}
    return make_models(validate(_Section, document).models, document) + carried
