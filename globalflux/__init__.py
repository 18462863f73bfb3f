"""Soil CO2 emissions from climate grids and field data. The names in `__all__` are the public interface."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from globalflux.errors import GlobalfluxError, InputError
from globalflux.version import __version__

# On a disk without locks HDF5 opens no file at all. netCDF4 has no option for that, and reads this as it is imported.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

if TYPE_CHECKING:
    from globalflux.api.attribute import attribute
    from globalflux.api.budget import budget
    from globalflux.api.compare import compare
    from globalflux.api.describe_model import describe_model
    from globalflux.api.dry_run import dry_run
    from globalflux.api.extract import extract
    from globalflux.api.fit import fit
    from globalflux.api.inspect import inspect
    from globalflux.api.list_models import list_models
    from globalflux.api.list_recipes import list_recipes
    from globalflux.api.model import model
    from globalflux.api.open_run import open_run
    from globalflux.api.profile import profile
    from globalflux.api.recipe_text import recipe_text
    from globalflux.api.run import run
    from globalflux.api.screen import screen
    from globalflux.api.soil_respiration import soil_respiration
    from globalflux.api.totals import totals
    from globalflux.store.result import Result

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
    "extract",
    "fit",
    "inspect",
    "list_models",
    "list_recipes",
    "model",
    "open_run",
    "profile",
    "recipe_text",
    "run",
    "screen",
    "soil_respiration",
    "totals",
]


def __getattr__(name: str) -> Any:
    """Each name is imported on first use, so that a command loads only the libraries that it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'globalflux' has no attribute '{name}'")
    home = "store.result" if name == "Result" else f"api.{name}"
    return getattr(importlib.import_module(f"globalflux.{home}"), name)


def __dir__() -> list[str]:
    return __all__
