"""The tables and files that fits leave."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.atomic import write_json
from globalflux.field.fit.method import Outcome
from globalflux.field.fit.palmroth import PULSE_PARAMETERS
from globalflux.field.fit.solve import aic, q10
from globalflux.models import Model
from globalflux.models.fit_file import Climates, Fit, fit_document

_FIT_COLUMNS = ["model", "group", "n", "bias", "rmse", "r2", "aic", "cv_rmse", "q10", "unit", "problem", "r2_log"]
_PARAMETER_COLUMNS = ["model", "group", "parameter", "value", "standard_error", "fitted", "low", "high", "unit"]


def common_unit(outcomes: list[Outcome]) -> Model:
    """The model in whose unit all are scored: a global one if there is one."""
    return min((outcome.model for outcome in outcomes), key=lambda model: model.site)


def best_first(fits: pd.DataFrame) -> pd.DataFrame:
    """The rows of `fits_table` by rank, with the groups in their own order."""
    return fits.assign(place=fits.group.factorize()[0]).sort_values(["place", "rank"], kind="stable")


def fits_table(outcomes: list[Outcome]) -> pd.DataFrame:
    """`rank` is within a group: by the held-out error if the group has any, else by the RMSE."""
    unit, rows = common_unit(outcomes), []
    for outcome in outcomes:
        row = {"model": outcome.model.name, "group": outcome.group, "n": len(outcome.rows), "unit": unit.flux_unit}
        rows.append(row | (_scores(outcome, unit) if outcome.solution else {}) | {"problem": outcome.problem})
    fits = pd.DataFrame(rows, columns=_FIT_COLUMNS)
    errors = fits.cv_rmse.where(fits.groupby("group").cv_rmse.transform("count") > 0, fits.rmse)
    return fits.assign(rank=errors.groupby(fits.group).rank(method="min").astype("Int64"))


def _scores(outcome: Outcome, unit: Model) -> dict[str, float]:
    assert outcome.solution is not None
    model, rows = outcome.model, outcome.rows
    observed, modelled = rows.observed(unit), outcome.modelled() / unit.gc_per_day
    weights = rows.weights if "unit" in rows.marks else np.ones(len(rows))
    scores = _skill(modelled, observed, weights) | {"q10": q10(model, rows, outcome.parameters)}
    if np.allclose(rows.weights, 1):  # a weighted fit is not the one of most likelihood
        scores["aic"] = aic(model, observed, modelled, len(outcome.solution.errors))
    if model.logarithmic:
        scores["r2_log"] = _skill(np.log1p(modelled), np.log1p(observed), weights)["r2"]
    if outcome.validated is not None:
        scores["cv_rmse"] = _skill(outcome.validated / unit.gc_per_day, observed, weights)["rmse"]
    return scores


def _skill(modelled: Array, observed: Array, weights: Array) -> dict[str, float]:
    errors, r2 = modelled - observed, np.nan
    if len(errors) > 2 and np.ptp(modelled) > 0 and np.ptp(observed) > 0:
        covariance = np.cov(modelled, observed, aweights=weights)
        r2 = covariance[0, 1] ** 2 / covariance.diagonal().prod()
    bias, square = (float(np.average(each, weights=weights)) for each in (errors, errors**2))
    return {"bias": bias, "rmse": square**0.5, "r2": r2}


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
                    outcome.model.units.get(name, ""),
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
