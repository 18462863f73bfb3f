"""Soil CO2 emissions from climate grids and field data. The names in `__all__` are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from globalflux.errors import GlobalfluxError, InputError
from globalflux.version import __version__

if TYPE_CHECKING:
    from globalflux.api.attribute import attribute
    from globalflux.api.budget import budget
    from globalflux.api.compare import compare
    from globalflux.api.dry_run import dry_run
    from globalflux.api.fit import fit
    from globalflux.api.inspect import inspect
    from globalflux.api.models import describe_model, list_models
    from globalflux.api.profile import profile
    from globalflux.api.run import run
    from globalflux.api.soil_respiration import soil_respiration
    from globalflux.recipe.load import list_recipes, recipe_text
    from globalflux.store.result import Result, open_run

__all__ = [
    "GlobalfluxError",
    "InputError",
    "Result",
    "__version__",
    "attribute",
    "budget",
    "compare",
    "describe_model",
    "dry_run",
    "fit",
    "inspect",
    "list_models",
    "list_recipes",
    "open_run",
    "profile",
    "recipe_text",
    "run",
    "soil_respiration",
]

# Imported on first use, so that a command loads only the libraries that it needs.
_HOMES = {
    "Result": "store.result",
    "attribute": "api.attribute",
    "budget": "api.budget",
    "compare": "api.compare",
    "describe_model": "api.models",
    "dry_run": "api.dry_run",
    "fit": "api.fit",
    "inspect": "api.inspect",
    "list_models": "api.models",
    "list_recipes": "recipe.load",
    "open_run": "store.result",
    "profile": "api.profile",
    "recipe_text": "recipe.load",
    "run": "api.run",
    "soil_respiration": "api.soil_respiration",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'globalflux' has no attribute '{name}'")
    return getattr(importlib.import_module(f"globalflux.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
