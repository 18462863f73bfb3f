"""An ensemble's recipe as an ordinary recipe for each of its `climates`."""

from globalflux.errors import InputError
from globalflux.recipe.schema import Inputs, MemberOutputs, Recipe
from globalflux.recipe.source import Source


def _own_inputs(member: Inputs) -> dict[str, Source]:
    return {key: source for key, source in member if key in member.model_fields_set and source is not None}


def check_climates(recipe: Recipe) -> None:
    if not recipe.climates:
        return
    for key in ("temperature", "precipitation"):
        if getattr(recipe.inputs, key) is not None:
            raise InputError(
                f"{recipe.place(('inputs', key))}: inputs.{key} cannot go with `climates`, which takes its place.\n"
                "Remove it, or make it a member of its own."
            )
    for name, member in recipe.climates.items():
        if all(key.endswith("_fraction") for key in _own_inputs(member)):
            raise InputError(
                f"{recipe.place(('climates', name))}: climates.{name} names no climate.\n"
                "Give its `temperature` and `precipitation`."
            )


def member_recipes(recipe: Recipe) -> dict[str, Recipe]:
    """None depends on the other members, so that adding one leaves the others' runs as they are."""
    asked = recipe.outputs.members or MemberOutputs()
    formats = recipe.outputs.formats if asked.formats is None else asked.formats
    figures = recipe.outputs.figures if asked.report else None
    own = {"formats": formats, "report": asked.report, "figures": figures, "members": None}
    outputs = recipe.outputs.model_copy(update=own)
    return {
        name: recipe.model_copy(
            update={
                "title": f"{recipe.title}: {name}",
                "inputs": recipe.inputs.model_copy(update=_own_inputs(member)),
                "climates": None,
                "outputs": outputs,
            }
        )
        for name, member in (recipe.climates or {}).items()
    }


def as_written(text: str, recipe: Recipe, name: str) -> str:
    """A member's run knows its sources as `inputs`, but the user wrote them under `climates`."""
    for key in _own_inputs((recipe.climates or {})[name]):
        text = text.replace(f"inputs.{key}", f"climates.{name}.{key}")
    return text
