"""The chain rule of Palmroth et al. (2005, Appendix B), by numerical derivatives so that it serves any model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalflux.errors import InputError
from globalflux.field.design import Design
from globalflux.field.series import Series, to_times
from globalflux.field.spans import round_days, shared_span
from globalflux.models import Model

Point = Mapping[str, float]  # parameters and drivers, by name
_SIDE_BY_SIDE_DAYS = 7


def keep_shared_dates(design: Design) -> None:
    """Of two groups that ran side by side, leave out the dates that only one covers. Periods are left whole."""
    if not design.is_dated:
        return
    dates = np.floor(design.days)
    one, other = (Series.of(dates[rows], dates[rows]) for rows in design.members().values())
    if min(len(one), len(other)) < 2:
        return
    slack = round_days(min(one.step, other.step))
    if not (span := shared_span([(each.first, each.last) for each in (one, other)], slack)):
        return
    outside = (dates < span[0] - slack) | (dates > span[1] + slack)
    fewer, more = sorted((one, other), key=len)
    shared = fewer.days[(fewer.days >= span[0]) & (fewer.days <= span[1])]
    if len(shared) > 1 and np.median(more.distance(shared)) <= _SIDE_BY_SIDE_DAYS:
        design.records.drop(outside, "the other group does not cover the date")
        first, last = to_times(np.array(span)).astype("M8[D]")
        design.records.notes.warn(
            f"The groups cover different dates, so they are compared from {first} to {last}, which they share."
        )


def flux_at(model: Model, point: Point) -> float:
    drivers = {name: np.asarray(point[name], float) for name in model.drivers}
    return float(model.flux(drivers, {name: point[name] for name in model.parameters}))


def split_difference(model: Model, first: Point, second: Point) -> pd.DataFrame:
    """Second minus first, term by term, relative to the flux midway between them."""
    middle = {name: (first[name] + second[name]) / 2 for name in first}
    if not (reference := flux_at(model, middle)) > 0:
        raise InputError(
            f"model {model.name} gives no flux at the two groups' mean state.\nChoose other rows with --where."
        )
    rows = []
    for name in (*model.parameters, *model.drivers):
        nudge = 1e-5 * (second[name] - first[name])
        change = (
            flux_at(model, middle | {name: middle[name] + nudge})
            - flux_at(model, middle | {name: middle[name] - nudge})
        ) / 2e-5
        rows.append((name, "parameter" if name in model.parameters else "state", change, first[name], second[name]))
    remainder = flux_at(model, second) - flux_at(model, first) - sum(row[2] for row in rows)
    table = pd.DataFrame(
        [*rows, ("remainder", "remainder", remainder, np.nan, np.nan)],
        columns=["term", "kind", "flux", "first", "second"],
    )
    table.insert(2, "contribution", table.flux / reference)
    return table
