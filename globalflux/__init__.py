"""Soil CO2 emissions from climate grids and field data. The names in `__all__` are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from globalflux.errors import GlobalfluxError, InputError
from globalflux.version import __version__

if TYPE_CHECKING:
    from globalflux.attribution import attribute
    from globalflux.budgets import budget
    from globalflux.comparing import compare
    from globalflux.fits import fit
    from globalflux.inspection import inspect
    from globalflux.lazy import soil_respiration
    from globalflux.models.listing import describe_model, list_models
    from globalflux.pipeline import run
    from globalflux.preview import dry_run
    from globalflux.profiles import profile
    from globalflux.recipe.load import list_recipes, recipe_text
    from globalflux.result import Result, open_run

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
    "Result": "result",
    "attribute": "attribution",
    "budget": "budgets",
    "compare": "comparing",
    "describe_model": "models.listing",
    "dry_run": "preview",
    "fit": "fits",
    "inspect": "inspection",
    "list_models": "models.listing",
    "list_recipes": "recipe.load",
    "open_run": "result",
    "profile": "profiles",
    "recipe_text": "recipe.load",
    "run": "pipeline",
    "soil_respiration": "lazy",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'globalflux' has no attribute '{name}'")
    return getattr(importlib.import_module(f"globalflux.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
