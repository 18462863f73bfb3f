"""Straight lines and measures of skill."""

from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    r2: float
    slope_error: float


def fit_line(x: Array, y: Array) -> Line:
    """Least squares of y on x. What the points cannot determine is NaN.

    >>> fit_line(np.array([0, 1, 2]), np.array([1, 3, 5]))
    Line(slope=2.0, intercept=1.0, r2=1.0, slope_error=0.0)
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if len(x) < 2 or np.ptp(x) == 0:
        return Line(np.nan, np.nan, np.nan, np.nan)
    dx, dy = x - x.mean(), y - y.mean()
    sxx, sxy, syy = float(np.sum(dx * dx)), float(np.sum(dx * dy)), float(np.sum(dy * dy))
    slope, enough = sxy / sxx, len(x) > 2 and np.ptp(y) > 0
    error = (max(syy - slope * sxy, 0) / (len(x) - 2) / sxx) ** 0.5 if enough else np.nan
    return Line(slope, float(y.mean() - slope * x.mean()), slope * sxy / syy if enough else np.nan, error)


def skill(modelled: Array, observed: Array) -> dict[str, float]:
    """Bias is model minus observation, r2 the squared correlation, and the line is of model on observation."""
    errors, line = np.asarray(modelled, float) - np.asarray(observed, float), fit_line(observed, modelled)
    return {
        "n": len(errors),
        "bias": float(errors.mean()),
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "r2": line.r2,
        "slope": line.slope,
        "intercept": line.intercept,
    }
