"""Splitting a scenario's change among its drivers, by means of its twins in which some are held."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.core.stats import Trends, fit_trends
from globalflux.engine.pairs import differences_between
from globalflux.engine.scenarios import Scenario
from globalflux.raster.inputs import Input

INTERACTION = "interaction"
_OTHER = "other changes"  # of land cover, or of climate by a scenario's own keys


@dataclass(frozen=True)
class Split:
    """A scenario's annual flux as a sum of parts. Each part adds and subtracts whole scenarios."""

    scenarios: tuple[str, ...]  # the one that is split, and then its twins
    parts: dict[str, tuple[int, ...]]  # by driver: the weight of each of those scenarios

    def trends(self, years: Iterable[Array]) -> Trends:
        """Of the whole and then of each part, from each year's values as (scenarios, places)."""
        weights = np.array([np.arange(len(self.scenarios)) == 0, *self.parts.values()], float)
        return fit_trends((np.einsum("ps,sc->pc", weights, year) for year in years), with_first=True)

    def formula(self, driver: str) -> str:
        """
        >>> Split(("all", "warmth", "rain"), {"interaction": (-1, 1, 1)}).formula("interaction")
        'warmth + rain - all'
        """
        terms = sorted(zip(self.parts[driver], self.scenarios, strict=True), key=lambda term: term[0] < 0)
        signed = (f"{'+-'[n < 0]} {f'{abs(n)} x ' * (abs(n) > 1)}{name}" for n, name in terms if n)
        return " ".join(signed).removeprefix("+ ")


def plan_splits(scenarios: tuple[Scenario, ...], drivers: dict[str, Input], notes: Notes) -> tuple[Split, ...]:
    wholes = {each.name: each for each in scenarios if not each.held}
    twins: dict[str, dict[frozenset[str], str]] = {}
    for scenario in (each for each in scenarios if each.held):
        released = replace(scenario, held=())
        whole = next((name for name, each in wholes.items() if not differences_between(released, each)), None)
        if whole is None:
            notes.warn(
                f"scenarios.{scenario.name} gives no shares of the drivers: those need a scenario that is the same but "
                "for `hold`."
            )
        elif held := frozenset(scenario.held) & set(_changing(scenario, drivers)):
            twins.setdefault(whole, {}).setdefault(held, scenario.name)
    return tuple(_split(name, _changing(wholes[name], drivers), own) for name, own in twins.items())


def _changing(scenario: Scenario, drivers: dict[str, Input]) -> list[str]:
    """All that can make one of its years differ from another."""
    others = any(map(_has_years, [*scenario.cover.inputs, *scenario.changes.values()]))
    others |= any(step.over for step in scenario.cover.conversions)
    return [name for name in scenario.blend.model.inputs if _has_years(drivers[name])] + [_OTHER] * others


def _has_years(source: Input) -> bool:
    return any(layer.dates.span for layer in source.layers)


def _split(whole: str, changing: list[str], twins: dict[frozenset[str], str]) -> Split:
    """Twins that each leave other drivers free are themselves the parts. Else a part is what holding takes away."""
    free = _apart({frozenset(changing) - held: name for held, name in twins.items()})
    alone = len(free) > 1
    chosen = free if alone else _apart(twins)
    own, *of_twins = np.eye(1 + len(chosen), dtype=int)
    parts = {names: twin if alone else own - twin for names, twin in zip(chosen, of_twins, strict=True)}
    parts[frozenset(changing).difference(*chosen)] = own - sum(parts.values())
    rest = INTERACTION if len(chosen) > 1 else "the rest"
    ordered = sorted(parts, key=lambda names: min(map(changing.index, names), default=len(changing)))
    return Split(
        (whole, *chosen.values()),
        {" and ".join(sorted(names, key=changing.index)) or rest: tuple(parts[names].tolist()) for names in ordered},
    )


def _apart(twins: dict[frozenset[str], str]) -> dict[frozenset[str], str]:
    """Those that share no driver with one another. The ones with the fewest come first."""
    kept: dict[frozenset[str], str] = {}
    for names in sorted(twins, key=len):
        if names and not any(names & other for other in kept):
            kept[names] = twins[names]
    return kept
