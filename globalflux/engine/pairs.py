"""Warning where a scenario and its reference differ in more than the user seems to mean."""

from globalflux.core.notes import Notes
from globalflux.engine.scenarios import Scenario
from globalflux.recipe.scenario import ScenarioEntry
from globalflux.recipe.schema import Recipe


def review_pairs(
    pairs: tuple[tuple[str, str], ...], scenarios: dict[str, Scenario], recipe: Recipe, notes: Notes
) -> None:
    for name, against in pairs:
        entry, other = recipe.scenarios[name], recipe.scenarios[against]
        pair = f"scenarios.{name} is set against {against}"
        if _mixes_parameter_sets(entry, other) or _mixes_parameter_sets(other, entry):
            blended, plain = (name, against) if entry.blends_land_use else (against, name)
            notes.warn(
                f"{pair}, but only {blended} blends the natural and disturbed parameter sets. Their difference is "
                "therefore not the effect of land use: most of it may come from the parameters. For land use alone, "
                f"set {blended} against a scenario that is like {plain} and has `disturbed_fraction: 0`."
            )
        elif entry.like != against and len(kinds := differences_between(scenarios[name], scenarios[against])) > 1:
            notes.warn(
                f"{pair}, but they differ in {' and '.join(kinds)} at once. To see one effect alone, name another "
                f"scenario in `against`. If all of it is meant, write `like: {against}`."
            )


def _mixes_parameter_sets(blended: ScenarioEntry, plain: ScenarioEntry) -> bool:
    """All natural or all disturbed land is a blend too."""
    return blended.blends_land_use and not plain.blends_land_use and plain.parameters not in ("natural", "disturbed")


def differences_between(one: Scenario, other: Scenario) -> list[str]:
    both_have_wetlands = one.blend.model.wetland_model and other.blend.model.wetland_model
    differs = {
        "the model or its parameters": one.blend != other.blend,
        "the wetlands": both_have_wetlands and one.cover.wetland is not other.cover.wetland,
        "land use": one.cover.disturbed is not other.cover.disturbed or _steps(one) != _steps(other),
        "the climate": (one.changes, one.held) != (other.changes, other.held),
    }
    return [kind for kind, found in differs.items() if found]


def _steps(scenario: Scenario) -> list[tuple[object, ...]]:
    return [(each.origin, each.target, each.share, each.over, each.zone_rows) for each in scenario.cover.conversions]
