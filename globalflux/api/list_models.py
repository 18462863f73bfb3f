"""The models of the catalogue."""

from globalflux.models.catalogue import all_models


def list_models() -> dict[str, str]:
    """Each model's name and equation."""
    return {model.name: model.description.splitlines()[0] for model in all_models()}
