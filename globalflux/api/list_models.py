"""The models of the catalogue."""

from globalflux.models.catalogue import all_models


def list_models() -> dict[str, str]:
    """Each model's name and equation, with its limits if it has any."""
    return {model.name: f"{model.description.splitlines()[0]} {model.caveat}".strip() for model in all_models()}
