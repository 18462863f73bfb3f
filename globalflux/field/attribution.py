"""The chain rule of Palmroth et al. (2005, Appendix B), by numerical derivatives so that it serves any model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalflux.errors import InputError
from globalflux.models import Model

Point = Mapping[str, float]  # parameters and drivers, by name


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
