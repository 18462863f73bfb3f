"""The model catalogue: equations and cited parameters, in NumPy alone."""

from globalflux.models import aridity, hashimoto, raich_potter, rivals, site
from globalflux.models.blend import Blend, make_blend
from globalflux.models.catalogue import CATALOGUE, Model, find_model, find_models

__all__ = [
    "CATALOGUE",
    "Blend",
    "Model",
    "aridity",
    "find_model",
    "find_models",
    "hashimoto",
    "make_blend",
    "raich_potter",
    "rivals",
    "site",
]
