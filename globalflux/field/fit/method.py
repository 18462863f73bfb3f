"""How one model is fitted to one group of rows, and what comes of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Notes
from globalflux.errors import InputError, suggest
from globalflux.field.fit import palmroth
from globalflux.field.fit.resample import bootstrap, held_out
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Estimator, Solution, Undetermined, predict, solve, spread
from globalflux.models import CATALOGUE, Model
from globalflux.models.catalogue import Parameters
from globalflux.models.fit_file import choose_group, is_fit_file, read_fit

Given = str | Path | Mapping[str, float] | None
_NARROW_DEGREES = 8
_FEW_BLOCKS = 10


@dataclass(frozen=True)
class Method:
    model: Model
    fix: Parameters = field(default_factory=dict)
    free: tuple[str, ...] = ()
    given: Given = None  # a set's name, a fit file or values, to use in place of a fit
    two_stage: bool = False

    def held(self, group: str) -> dict[str, float]:
        if self.given is None:
            return {name: self.model.defaults[name] for name in self.model.held if name not in self.free} | dict(
                self.fix
            )
        if isinstance(self.given, Mapping) or not is_fit_file(self.given):
            return self.model.resolve(self.given if isinstance(self.given, Mapping) else str(self.given)) | dict(
                self.fix
            )
        groups = read_fit(self.given, self.model)
        if len(groups) > 1 and group not in groups:
            raise InputError(f"{self.given} has no fit of the group '{group}'.\nGive the --by that it was fitted with.")
        return dict(choose_group(groups, group if group in groups else None, self.given).parameters) | dict(self.fix)

    def estimator(self, group: str) -> Estimator:
        held = self.held(group)
        if self.model.name != "palmroth":
            return partial(solve, self.model, held)
        own = {name: value for name, value in held.items() if name not in palmroth.PULSE_PARAMETERS}
        base: Estimator = (
            partial(palmroth.two_stage, own) if self.two_stage else partial(solve, CATALOGUE["palmroth"], own)
        )
        return partial(palmroth.with_pulse, base, held) if self.model is palmroth.WITH_PULSE else base


def make_methods(
    models: list[Model], fix: Parameters, free: Iterable[str], given: Given, two_stage: bool = False
) -> list[Method]:
    return [
        Method(
            model,
            model.checked({name: fix[key] for key, name in fixed.items()}),
            tuple(freed.values()),
            given,
            two_stage,
        )
        for model, fixed, freed in zip(models, _parameters_for(models, fix), _parameters_for(models, free), strict=True)
    ]


def _parameters_for(models: list[Model], names: Iterable[str]) -> list[dict[str, str]]:
    """For each model, which of the names (NAME or MODEL.NAME) are its parameters, under their proper spelling."""
    found: list[dict[str, str]] = [{} for _ in models]
    for key in names:
        owner, _, name = key.rpartition(".")
        owners = [
            own.setdefault(key, proper)
            for model, own in zip(models, found, strict=True)
            for proper in model.parameters
            if proper.lower() == name.lower() and owner.lower() in ("", model.name.lower())
        ]
        if not owners:
            known = dict.fromkeys(name for model in models for name in model.parameters)
            raise InputError(f"no chosen model has the parameter '{key}'.\n{suggest(name, known)}")
        if len(owners) > 1:
            raise InputError(f"several of the models have a parameter '{name}'.\nSay whose, as MODEL.{name}.")
    return found


@dataclass
class Outcome:
    model: Model
    group: str
    rows: Rows
    title: str  # whose rows they are
    solution: Solution | None = None
    problem: str = ""
    validated: Array | None = None  # each row's flux from a fit that never saw its block
    draws: list[Parameters] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.model.name + f", {self.title}" * (self.title != "all")

    @property
    def parameters(self) -> dict[str, float]:
        return self.solution.parameters if self.solution else {}

    def modelled(self) -> Array:
        """g C m-2 a day."""
        return predict(self.model, self.rows, self.parameters) * self.model.gc_per_day


def fit_group(method: Method, group: str, rows: Rows, notes: Notes, title: str | None = None) -> Outcome:
    """A fit that cannot be determined says so, and is no error: other groups and models go on."""
    outcome = Outcome(method.model, group, rows, title or group)
    try:
        outcome.solution = method.estimator(group)(rows, None)
    except Undetermined as reason:
        outcome.problem = str(reason)
        notes.warn(f"{outcome.name} cannot be fitted: {reason}.")
        return outcome
    model, errors = method.model, outcome.solution.errors
    if model.warming in errors and (degrees := spread(rows.drivers[model.drivers[0]])) < _NARROW_DEGREES:
        notes.warn(f"{outcome.name}: {model.drivers[0]} spans only {degrees:.1f} degC, so Q10 is poorly known.")
    if vague := [name for name in model.positive if errors.get(name, 0) > outcome.parameters[name]]:
        notes.warn(f"{outcome.name}: {' and '.join(vague)} is poorly determined; its standard error exceeds its value.")
    return outcome


def resample(
    method: Method, outcome: Outcome, draws: int, seed: int, advance: Callable[[], None], notes: Notes
) -> None:
    """Validate, if the rows have blocks, and draw the bootstrap."""
    if outcome.solution is None or not outcome.solution.errors:
        return
    estimate, rows = method.estimator(outcome.group), outcome.rows
    try:
        if "block" in rows.marks:
            outcome.validated = (
                held_out(method.model, estimate, rows, outcome.parameters, seed) * method.model.gc_per_day
            )
    except Undetermined as reason:
        notes.warn(f"{outcome.name} cannot be validated: {reason}.")
    try:
        for draw in bootstrap(estimate, rows, outcome.parameters, draws, seed) if draws else ():
            outcome.draws += [draw] if draw else []
            advance()
    except Undetermined as reason:
        notes.warn(f"{outcome.name} has no bootstrap: {reason}.")
        return
    if lost := draws - len(outcome.draws):
        notes.warn(
            f"{outcome.name}: {lost} of {draws} bootstrap draws cannot be fitted, so its intervals are too narrow."
        )
    if draws and "block" in rows.marks and (blocks := len(np.unique(rows.marks["block"]))) < _FEW_BLOCKS:
        notes.warn(f"{outcome.name}: a bootstrap of only {blocks} blocks gives intervals that are too narrow.")
