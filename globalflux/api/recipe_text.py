"""One shipped recipe."""

from globalflux.recipe.load import shipped_text


def recipe_text(name: str) -> str:
    """A shipped recipe as YAML, to start from."""
    return shipped_text(name)
