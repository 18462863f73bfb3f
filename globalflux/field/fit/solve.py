"""Least squares for any model in the catalogue. The model that is fitted is the model that is run, limits included."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.stats import fit_line
from globalflux.errors import listing
from globalflux.field.fit.rows import Rows
from globalflux.models import Model
from globalflux.models.catalogue import Hints, Parameters
from globalflux.models.raich_potter import COLDEST, HOTTEST

# The least spread, from the 1st to the 99th percentile, from which a response can be told.
LEAST_RANGE = {"temperature": 2.0, "soil_temperature": 2.0, "precipitation": 5.0, "soil_water": 0.01, "lai": 0.1}
LEAST_RANGE |= {"aridity_index": 0.05}
_SPARE_ROWS = 3
_ROWS_FOR_STARTS = 2000
_FEW_PARAMETERS = 2  # with more, an unbounded search may stray to another minimum
_SINGULAR = 1e-6
_SMALLEST = 1e-9


class Undetermined(Exception):
    """The rows cannot settle the parameters. The message says why, by name."""


@dataclass(frozen=True)
class Solution:
    parameters: dict[str, float]
    errors: dict[str, float]  # standard errors of those that were fitted


Estimator = Callable[[Rows, Parameters | None], Solution]  # from rows and, for a refit, where to start


def predict(model: Model, rows: Rows, parameters: Parameters) -> Array:
    """In the model's own unit."""
    with np.errstate(all="ignore"):
        return model.flux(rows.drivers, parameters)


def spread(values: Array) -> float:
    """From the 1st to the 99th percentile. For a chamber's few rows, numpy's own takes ten times as long."""
    places = np.arange(len(values))
    low, high = np.interp([0.01 * places[-1], 0.99 * places[-1]], places, np.sort(values))
    return float(high - low)


def solve(model: Model, held: Parameters, rows: Rows, start: Parameters | None = None) -> Solution:
    free = [name for name in model.parameters if name not in held]
    if not free:
        return Solution(dict(held), {})
    _require_information(model, free, rows)
    if start is not None:
        return _solution(model, held, free, rows, _descend(model, held, free, rows, start))
    few = rows[:: -(-len(rows) // _ROWS_FOR_STARTS)] if len(rows) > 2 * _ROWS_FOR_STARTS else rows
    starts = model.starts(_hints(model, rows))
    best = min((_descend(model, held, free, few, each) for each in starts), key=lambda trial: trial.cost)
    try:
        return solve(model, held, rows, dict(zip(free, best.x, strict=True)))
    except Undetermined:
        if few is rows:
            raise
    # The few rows may have missed the dry spell that settles a parameter.
    trials = (_descend(model, held, free, rows, each) for each in starts)
    return _solution(model, held, free, rows, min(trials, key=lambda trial: trial.cost))


def _solution(model: Model, held: Parameters, free: list[str], rows: Rows, found: Any) -> Solution:
    if not found.success:
        raise Undetermined(f"the search for {listing(free)} does not settle")
    values = dict(held) | dict(zip(free, found.x.tolist(), strict=True))
    return Solution({name: values[name] for name in model.parameters}, _standard_errors(found, free, rows))


def _require_information(model: Model, free: list[str], rows: Rows) -> None:
    if len(rows) < len(free) + _SPARE_ROWS:
        raise Undetermined(f"too few rows: {len(rows)}, where {listing(free)} need at least {len(free) + _SPARE_ROWS}")
    responses = dict(model.shaped_by) | ({model.drivers[0]: (model.warming,)} if model.warming else {})
    for driver, names in responses.items():
        values = rows.drivers[driver]
        if (unsettled := [name for name in names if name in free]) and spread(values) < LEAST_RANGE[driver]:
            how = (
                f"is constant at {values[0]:.3g}"
                if np.ptp(values) == 0
                else f"has too narrow a range ({values.min():.3g} to {values.max():.3g})"
            )
            raise Undetermined(f"{driver} {how}, so {listing(unsettled)} cannot be determined")


def _hints(model: Model, rows: Rows) -> Hints:
    flux, temperature = rows.observed(model), rows.drivers[model.drivers[0]]
    mean, positive = max(float(flux.mean()), 1e-3), flux > 0
    slope = float(
        np.clip(np.nan_to_num(fit_line(temperature[positive], np.log(flux[positive])).slope, nan=0.07), -0.1, 0.2)
    )
    return Hints(mean, mean / float(np.exp(slope * temperature).mean()), slope, rows.drivers)


def _descend(model: Model, held: Parameters, free: list[str], rows: Rows, start: Parameters) -> Any:
    from scipy.optimize import least_squares

    scale = np.log1p if model.logarithmic else np.asarray
    target, root_weights = scale(rows.observed(model)), np.sqrt(rows.weights)

    def residuals(values: Array) -> Array:
        modelled = model.flux(rows.drivers, dict(held) | dict(zip(free, values, strict=True)))
        return (scale(modelled) - target).clip(-1e30, 1e30) * root_weights

    lower = np.array([_SMALLEST if name in model.positive else 0 if name in model.shares else -np.inf for name in free])
    upper = np.array([1 if name in model.shares else np.inf for name in free])
    first = np.clip([start[name] for name in free], lower + _SMALLEST, upper - _SMALLEST)
    try:
        with np.errstate(all="ignore"):
            if len(free) <= _FEW_PARAMETERS and (found := _unbounded(residuals, first, lower, upper)):
                return found
            return least_squares(residuals, first, bounds=(lower, upper), x_scale="jac", ftol=1e-10, max_nfev=400)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise Undetermined(f"the model cannot be evaluated on these rows ({error})") from error


def _unbounded(residuals: Callable[[Array], Array], first: Array, lower: Array, upper: Array) -> Any:
    """MINPACK's search, which is several times quicker. None unless it settles well within the bounds."""
    from scipy.optimize import OptimizeResult, leastsq

    values, covariance, about, _, status = leastsq(residuals, first, full_output=True, ftol=1e-12, xtol=1e-10)
    if not 1 <= status <= 4 or covariance is None or not np.all((values > lower + 1e-6) & (values < upper - 1e-6)):
        return None
    misfit, steps = about["fvec"], np.diag(1.5e-8 * np.maximum(np.abs(values), 1))
    slopes = np.column_stack([(residuals(values + step) - misfit) / step.sum() for step in steps])
    if not np.isfinite(slopes).all():
        return None
    return OptimizeResult(x=values, cost=misfit @ misfit / 2, jac=slopes, success=True)


def _standard_errors(found: Any, free: list[str], rows: Rows) -> dict[str, float]:
    sizes = np.linalg.norm(found.jac, axis=0)
    if idle := [name for name, size in zip(free, sizes, strict=True) if not size > 0]:
        raise Undetermined(f"no row responds to {listing(idle)}")
    scaled = found.jac / sizes
    strengths, directions = np.linalg.eigh(scaled.T @ scaled)
    if not strengths[0] > _SINGULAR**2:
        tied = [name for name, part in zip(free, directions[:, 0], strict=True) if abs(part) > 0.1]
        raise Undetermined(f"{listing(tied)} trade off exactly on these rows; hold one with --fix")
    variance = 2 * found.cost / max(rows.weights.sum() - len(free), 1)
    errors = np.sqrt(variance * (directions**2 / strengths).sum(axis=1)) / sizes
    return dict(zip(free, errors.tolist(), strict=True))


def aic(model: Model, observed: Array, modelled: Array, fitted: int) -> float:
    """Of the flux itself, so that a model fitted on ln(flux + 1) compares with the others."""
    scale = np.log1p if model.logarithmic else np.asarray
    variance = max(float(np.mean((scale(modelled) - scale(observed)) ** 2)), 1e-300)
    change_of_scale = 2 * float(np.log1p(observed).sum()) if model.logarithmic else 0
    return len(observed) * (float(np.log(2 * np.pi * variance)) + 1) + change_of_scale + 2 * (fitted + 1)


def q10(model: Model, rows: Rows, parameters: Parameters) -> float:
    """The rise over the ten degrees around the rows' mean; for an exponential, exp(10 x its coefficient)."""
    if not model.drivers[0].endswith("temperature"):
        return np.nan
    middle = rows.drivers[model.drivers[0]].mean()
    if not model.site:  # keep within the global models' limits
        middle = np.clip(middle, COLDEST + 5, HOTTEST - 5)
    cooler, warmer = (
        model.flux(rows.drivers | {model.drivers[0]: np.full(len(rows), middle + change)}, parameters).sum()
        for change in (-5, 5)
    )
    return float(warmer / cooler) if cooler > 0 else np.nan
