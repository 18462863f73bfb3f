"""How well a run matches observations, zone by zone, with the tests of Raich & Potter (1995)."""

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.stats import fit_line, skill

OTHER_WAY = "observed_on_model_"  # before the columns of the line that has the model on its x axis


def skill_table(pairs: pd.DataFrame, zones: list[tuple[str, str]], by: str | None, unit: str) -> pd.DataFrame:
    rows, zonings = [], dict.fromkeys(zoning for zoning, _ in zones)
    for scenario, own in pairs.groupby("scenario", sort=False):
        parts = {(zoning, zone): part for zoning in zonings for zone, part in own.groupby(f"zone_{zoning}")}
        ordered = [(key, parts[key]) for key in zones if key in parts]
        ordered += [((f"by {by}", group), part) for group, part in own.groupby("group", observed=True)] if by else []
        for (zoning, zone), part in ordered:
            modelled, observed = part.modelled.to_numpy(), part.observed.to_numpy()
            row = {"scenario": scenario, "zoning": zoning, "zone": zone} | skill(modelled, observed) | {"unit": unit}
            other_way = {OTHER_WAY + name: value for name, value in _against_one_to_one(modelled, observed).items()}
            rows.append(row | _against_one_to_one(observed, modelled) | other_way)
    return pd.DataFrame(rows)


def _against_one_to_one(x: Array, y: Array) -> dict[str, float]:
    """The line of y on x, and two-sided t tests of a slope of 1 and an intercept of 0."""
    from scipy.special import stdtr  # slow to import, and most runs have no observations

    line = fit_line(x, y)
    errors = line.slope_error * np.array([1, np.sqrt(np.mean(np.square(x)))])
    with np.errstate(divide="ignore", invalid="ignore"):
        p_slope, p_intercept = 2 * stdtr(len(x) - 2, -np.abs([line.slope - 1, line.intercept]) / errors)
    return {
        "slope": line.slope,
        "intercept": line.intercept,
        "slope_se": errors[0],
        "intercept_se": errors[1],
        "p_slope_1": p_slope,
        "p_intercept_0": p_intercept,
    }
