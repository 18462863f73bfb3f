"""An ensemble's members: checking them all before any work, and naming the one at fault."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from globalflux.errors import InputError, listing
from globalflux.recipe.climates import as_written, member_recipes
from globalflux.recipe.schema import Recipe

Found = TypeVar("Found")
_FAULTS_SHOWN = 5


def check_members(recipe: Recipe, check: Callable[[Recipe], Found]) -> dict[str, Found]:
    """What `check` finds in each member. All the members that it refuses are named together."""
    found, faults = {}, {}
    for name, member in member_recipes(recipe).items():
        try:
            found[name] = check(member)
        except InputError as fault:
            faults[name] = as_written(str(fault), recipe, name)
    if not found and len(faults) > 1 and len(set(faults.values())) == 1:  # the fault is the recipe's own
        raise InputError(next(iter(faults.values())))
    if faults:
        raise InputError(f"no member was computed, because of {listing(faults, 60)}.\n{described(faults)}")
    return found


def described(faults: Mapping[str, str]) -> str:
    return "\n".join(f"member {name}: {fault}" for name, fault in list(faults.items())[:_FAULTS_SHOWN])
