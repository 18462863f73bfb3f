"""Whether groups need parameters of their own: the F test of the extra sum of squares."""

import numpy as np
import pandas as pd

from globalflux.core.notes import Notes
from globalflux.field.fit import palmroth
from globalflux.field.fit.method import Method, Outcome
from globalflux.field.fit.rows import Rows
from globalflux.field.fit.solve import Undetermined, predict, solve
from globalflux.models import CATALOGUE, Model
from globalflux.models.catalogue import Parameters

_COLUMNS = ["model", "parameters", "groups", "rss_shared", "rss_separate", "f", "df", "residual_df", "p"]


def shared_against_separate(fits: list[tuple[Method, Outcome]], notes: Notes) -> pd.DataFrame:
    found = []
    for method in {id(method): method for method, _ in fits}.values():
        outcomes = [each for own, each in fits if own is method and each.solution and each.solution.errors]
        try:
            found += [_test(method, outcomes)] if len(outcomes) > 1 else []
        except Undetermined as reason:
            notes.warn(f"{method.model.name} has no F test of shared parameters: {reason}.")
    return pd.DataFrame(found, columns=_COLUMNS)


def _test(method: Method, outcomes: list[Outcome]) -> tuple[object, ...]:
    """On what the fit minimised. So Palmroth's two stages test b and c on the daily ratios, and a pulse is left out."""
    from scipy.special import fdtrc

    model, held, parts = (
        method.model,
        method.held(outcomes[0].group),
        [(each.rows, each.parameters) for each in outcomes],
    )
    if model.name == "palmroth":
        model, held = CATALOGUE["palmroth"], palmroth.without_pulse(held)
        parts = [(rows[~palmroth.is_pulsing(rows)], palmroth.without_pulse(own)) for rows, own in parts]
        if method.two_stage:
            held |= palmroth.AS_RATIO
            parts = [(palmroth.daily_ratios(rows, own), own | palmroth.AS_RATIO) for rows, own in parts]
    if not (free := [name for name in model.parameters if name not in held]):
        raise Undetermined("the parameters that it would test are held")
    pooled = Rows(
        np.concatenate([rows.flux for rows, _ in parts]),
        {name: np.concatenate([rows.drivers[name] for rows, _ in parts]) for name in model.drivers},
        np.concatenate([rows.weights for rows, _ in parts]),
    )
    shared = _squares(model, pooled, solve(model, held, pooled).parameters)
    separate = sum(_squares(model, rows, own) for rows, own in parts)
    extra, degrees = len(free) * (len(parts) - 1), len(pooled) - len(free) * len(parts)
    if not separate > 1e-18 * np.sum(pooled.flux**2):
        return model.name, ", ".join(free), len(parts), shared, separate, np.nan, extra, degrees, np.nan
    f = max(shared - separate, 0) / extra / (separate / degrees)
    return model.name, ", ".join(free), len(parts), shared, separate, f, extra, degrees, float(fdtrc(extra, degrees, f))


def _squares(model: Model, rows: Rows, parameters: Parameters) -> float:
    scale = np.log1p if model.logarithmic else np.asarray
    return float(rows.weights @ (scale(predict(model, rows, parameters)) - scale(rows.observed(model))) ** 2)
