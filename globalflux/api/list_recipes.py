"""The recipes that ship with globalflux."""

from globalflux.recipe.load import shipped_titles


def list_recipes() -> dict[str, str]:
    """The shipped recipes' names and titles."""
    return shipped_titles()
