"""The tables and files that fits leave."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from globalflux.core.atomic import write_json
from globalflux.core.stats import skill
from globalflux.field.fit.method import Outcome
from globalflux.field.fit.palmroth import PULSE_PARAMETERS
from globalflux.field.fit.solve import aic, q10
from globalflux.models import Model
from globalflux.models.fit_file import Climates, Fit, fit_document

_FIT_COLUMNS = ["model", "group", "n", "bias", "rmse", "r2", "aic", "cv_rmse", "q10", "unit", "problem"]
_PARAMETER_COLUMNS = ["model", "group", "parameter", "value", "standard_error", "fitted", "low", "high"]


def common_unit(outcomes: list[Outcome]) -> Model:
    """The model in whose unit all are scored: a global one if there is one."""
    return min((outcome.model for outcome in outcomes), key=lambda model: model.site)


def fits_table(outcomes: list[Outcome]) -> pd.DataFrame:
    unit, rows = common_unit(outcomes), []
    for outcome in outcomes:
        row = {"model": outcome.model.name, "group": outcome.group, "n": len(outcome.rows), "unit": unit.flux_unit}
        if outcome.solution is not None:
            observed, modelled = outcome.rows.observed(unit), outcome.modelled() / unit.gc_per_day
            row |= skill(modelled, observed) | {"q10": q10(outcome.model, outcome.rows, outcome.parameters)}
            row["aic"] = aic(outcome.model, observed, modelled, len(outcome.solution.errors))
            if outcome.validated is not None:
                row["cv_rmse"] = skill(outcome.validated / unit.gc_per_day, observed)["rmse"]
        rows.append(row | {"problem": outcome.problem})
    return pd.DataFrame(rows, columns=_FIT_COLUMNS)


def parameters_table(outcomes: list[Outcome]) -> pd.DataFrame:
    def rows() -> Iterator[tuple[object, ...]]:
        for outcome in outcomes:
            errors = outcome.solution.errors if outcome.solution else {}
            for name, value in outcome.parameters.items():
                draws = [draw[name] for draw in outcome.draws if name in errors]
                interval = np.percentile(draws, [2.5, 97.5]) if draws else (np.nan, np.nan)
                yield (
                    outcome.model.name,
                    outcome.group,
                    name,
                    value,
                    errors.get(name, np.nan),
                    name in errors,
                    *interval,
                )

    return pd.DataFrame(rows(), columns=_PARAMETER_COLUMNS)


def write_fit_files(outcomes: list[Outcome], table: str, folder: Path) -> None:
    for name in dict.fromkeys(outcome.model.name for outcome in outcomes if outcome.solution):
        own = [outcome for outcome in outcomes if outcome.model.name == name and outcome.solution]
        write_json(
            folder / f"{name}.json", fit_document(own[0].model, table, {each.group: _fitted(each) for each in own})
        )


def _fitted(outcome: Outcome) -> Fit:
    base = {name: value for name, value in outcome.parameters.items() if name not in PULSE_PARAMETERS}
    pulse = {name: value for name, value in outcome.parameters.items() if name in PULSE_PARAMETERS}
    return Fit(base, tuple(outcome.draws), Climates.of(outcome.model, outcome.rows.drivers), pulse or None)
