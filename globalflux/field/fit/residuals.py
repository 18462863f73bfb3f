"""The structure that a model leaves in its residuals through time, after Daigh et al. (2015)."""

import itertools
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array, ratio
from globalflux.errors import InputError
from globalflux.field.fit.method import Method, Outcome
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Undetermined, predict
from globalflux.field.series import Series, to_days
from globalflux.models.catalogue import Parameters

HELD_OUT = 0.3  # the last part of the steps that have readings
_LEAST_STEPS, _MOST_STEPS = 60, 2_000_000
_STEPS_FOR_ARIMA = 3000
_ORDERS = list(itertools.product(range(4), range(3)))  # p and q
_LONGEST_ORDER = 24
_STEPS_PER_TERM = 5
Order = tuple[int, int, int]


@dataclass(frozen=True)
class Structure:
    summary: dict[str, Any]
    correlation: pd.DataFrame
    spectrum: pd.DataFrame


def _even_steps(rows: Rows) -> tuple[Array, float]:
    """Each row's place on an even axis at one chamber's usual step, and that step in days."""
    days, chambers = to_days(rows.marks["time"]), rows.marks["chamber"]
    steps = [Series.of(days[chambers == each], days[chambers == each]).step for each in np.unique(chambers)]
    step = float(np.median(steps))
    if not np.isfinite(step) or np.ptp(days) / step > _MOST_STEPS:
        raise Undetermined("its times have no usual step")
    step = max(round(step * 1440), 1) / 1440
    return np.round((days - days.min()) / step).astype(int), step


def _on_steps(outcome: Outcome, parameters: Parameters, places: Array) -> Array:
    """Observation minus model, averaged in each step. A gap stays a gap."""
    residuals = outcome.rows.observed(outcome.model) - predict(outcome.model, outcome.rows, parameters)
    return pd.Series(residuals).groupby(places).mean().reindex(range(places.max() + 1)).to_numpy()


def _correlations(series: Array, lags: int) -> tuple[Array, Array]:
    """ACF and PACF from the pairs of steps that both have readings. A lag with no pair is missing."""
    from statsmodels.tsa.stattools import acf, acovf, levinson_durbin

    # statsmodels counts a gap as no correlation, so each lag is scaled up by its share of whole pairs.
    paired = acovf((~np.isnan(series)).astype(float), adjusted=True, demean=False, fft=False, nlag=lags)
    correlation = np.clip(ratio(acf(series, nlags=lags, missing="conservative") * paired[0], paired), -1, 1)
    with np.errstate(all="ignore"):
        partial = levinson_durbin(correlation, nlags=lags, isacov=True)[2]
    return correlation, np.where(np.logical_and.accumulate(np.abs(partial) <= 1), partial, np.nan)


def read_order(order: str | Sequence[int] | None) -> Order | None:
    if order is None:
        return None
    text = order if isinstance(order, str) else ",".join(map(str, order))
    found = re.fullmatch(r"\(?(\d\d?),([012]),(\d\d?)\)?", text.replace(" ", ""))
    if not found or max(int(found[1]), int(found[3])) > _LONGEST_ORDER:
        raise InputError(
            f"--arima cannot be {text}.\nGive P,D,Q, as in 4,1,7: P and Q up to {_LONGEST_ORDER}, and D up to 2."
        )
    return int(found[1]), int(found[2]), int(found[3])


def residual_structure(method: Method, outcome: Outcome, order: Order | None = None) -> Structure:
    from scipy.signal import lombscargle

    places, step = _even_steps(outcome.rows)
    series = _on_steps(outcome, outcome.parameters, places)
    known = np.flatnonzero(~np.isnan(series))
    if len(known) < _LEAST_STEPS or not np.nanstd(series) > 1e-9:
        raise Undetermined(f"it has {len(known)} steps, and needs {_LEAST_STEPS} with residuals that vary")
    lags = int(min(max(3 / step, 20), 200, len(known) // 4))
    correlation, partial = _correlations(series, lags)
    periods = np.union1d(
        np.geomspace(2.1 * step, max(np.ptp(known) * step / 3, 4 * step), 400),
        [each for each in (0.5, 1) if each > 2 * step],
    )
    pieces = np.array_split(2 * np.pi / periods, 1 + len(known) // 5000)[: len(periods)]  # to bound scipy's memory
    power = np.concatenate(
        [
            np.atleast_1d(lombscargle(known * step, series[known] - series[known].mean(), each, normalize=True))
            for each in pieces
        ]
    )
    # The model too is refitted without the held-out part, so that nothing of it is seen.
    split = known[int((1 - HELD_OUT) * len(known))]
    earlier = method.estimator(outcome.group)(outcome.rows[places < split], outcome.parameters).parameters
    summary = {
        "step_hours": 24 * step,
        "steps": len(known),
        "gap_steps": len(series) - len(known),
        "lag_1": correlation[1],
    }
    return Structure(
        summary | _arima(_on_steps(outcome, earlier, places), int(split), order),
        pd.DataFrame({"lag_hours": 24 * step * np.arange(lags + 1), "acf": correlation, "pacf": partial}),
        pd.DataFrame({"period_hours": 24 * periods, "power": power}),
    )


def _arima(series: Array, split: int, order: Order | None) -> dict[str, Any]:
    """Given, or chosen by AIC before the split; judged by one-step forecasts after it. The Kalman filter skips gaps."""
    from statsmodels.tsa.arima.model import ARIMA
    from statsmodels.tsa.stattools import adfuller

    start = int(np.flatnonzero(~np.isnan(series[:split]))[-_STEPS_FOR_ARIMA:][0])
    training, fits = series[start:split], []
    if order and (steps := np.count_nonzero(~np.isnan(training))) < (least := _STEPS_PER_TERM * (sum(order) + 1)):
        raise Undetermined(f"it has {steps} steps to fit on, and an ARIMA{order} needs {least}")
    with warnings.catch_warnings(action="ignore"):
        # AIC cannot compare series that are differenced differently, so a unit-root test on the longest run decides.
        runs = np.ma.clump_unmasked(np.ma.masked_invalid(training))
        longest = training[max(runs, key=lambda run: run.stop - run.start)]
        d = int(len(longest) >= _LEAST_STEPS and np.ptp(longest) > 0 and adfuller(longest)[1] > 0.05)
        for tried in [order] if order else [(p, d, q) for p, q in _ORDERS]:
            try:
                fits.append(ARIMA(training, order=tried).fit(cov_type="none", low_memory=True))
            except (np.linalg.LinAlgError, ValueError):
                continue
        # A moving average at the edge of invertibility can win on AIC, and then forecasts badly.
        fits = [each for each in fits if order or np.all(np.abs(each.maroots) > 1.02)]
        if not (fits := [each for each in fits if np.isfinite(each.aic)]):
            raise Undetermined("no ARIMA can be fitted to it")
        best = min(fits, key=lambda each: each.aic)
        errors = best.model.clone(series[start:]).filter(best.params, cov_type="none").resid[split - start :]
    alone, helped = (float(np.sqrt(np.nanmean(each**2))) for each in (series[split:], errors))
    p, d, q = best.model.order
    held_out = int(np.count_nonzero(~np.isnan(errors)))
    return {
        "p": p,
        "d": d,
        "q": q,
        "aic": best.aic,
        "held_out": held_out,
        "rmse": alone,
        "rmse_with_arima": helped,
        "gain": 1 - helped / alone,
        "order": "given" if order else "chosen by AIC",
    }
