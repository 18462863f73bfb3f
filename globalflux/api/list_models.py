"""The models of the catalogue."""

from globalflux.models import CATALOGUE


def list_models() -> dict[str, str]:
    """Each model's name and equation."""
    return {name: model.description.splitlines()[0] for name, model in CATALOGUE.items()}
