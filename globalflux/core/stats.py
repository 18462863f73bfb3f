"""Straight lines and measures of skill."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array, ratio

SIGNIFICANT = 0.05  # a p-value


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


@dataclass(frozen=True)
class Trends:
    """The least-squares lines through many series of the same, equally spaced steps."""

    steps: int
    slope: Array  # for each step
    scatter: Array  # the sum of the squared residuals
    shared_scatter: Array  # the sum of the residuals times those of the first series, if that was asked for

    def error(self, independent_steps: Array | None = None) -> Array:
        """The slope's standard error, if all steps are independent or if they are worth only so many."""
        return np.sqrt(ratio(self.scatter / _spread(self.steps), self._freedom(independent_steps)))

    def p_value(self, independent_steps: Array | None = None) -> Array:
        """Two-sided, from Student's t. It is 1 for a series that never changes."""
        from scipy.special import stdtr  # slow to import, and most runs have no trend

        with np.errstate(divide="ignore", invalid="ignore"):
            t = np.where(self.slope == 0, 0, np.abs(self.slope) / self.error(independent_steps))
        return 2 * stdtr(self._freedom(independent_steps), -t)

    def _freedom(self, independent_steps: Array | None) -> Array:
        return np.asarray(self.steps if independent_steps is None else independent_steps, float) - 2


def fit_trends(steps: Iterable[Array], *, with_first: bool = False) -> Trends:
    """From the values of all series at one step after another, of which only one is held at a time.

    >>> trends = fit_trends(np.array([[1.0, 7], [3, 7], [2, 7], [6, 7]]))
    >>> trends.slope.tolist(), trends.p_value().round(3).tolist()
    ([1.4, 0.0], [0.163, 1.0])
    """
    following, count = iter(steps), 1
    origin = next(following)  # sums about a typical value lose no digits
    total, moment, squares, products = np.zeros((4, *origin.shape))
    for step in following:
        values = step - origin
        total += values
        moment += count * values
        squares += values * values
        if with_first:
            products += values * values[0]
        count += 1
    slope = (moment - total * (count - 1) / 2) / _spread(count)
    if with_first:
        products -= total * total[0] / count + slope * slope[0] * _spread(count)
    return Trends(count, slope, np.maximum(squares - total**2 / count - slope**2 * _spread(count), 0), products)


def _spread(count: int) -> float:
    """The sum of the squared distances of 0, 1, 2 and so on from their mean."""
    return count * (count**2 - 1) / 12


def residual_autocorrelation(values: Array, slope: Array) -> Array:
    """At a lag of one step, of (steps, series) about their lines. It is 0 where a line fits exactly."""
    times = np.arange(len(values)) - (len(values) - 1) / 2
    shifted = values - values[0]
    residuals = shifted - shifted.mean(axis=0) - times[:, None] * slope
    return ratio(np.sum(residuals[1:] * residuals[:-1], axis=0), np.sum(residuals**2, axis=0), 0)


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
