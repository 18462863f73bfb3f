"""Why two stands' sums over the days that they share differ, after Palmroth et al. (2005)."""

import itertools
from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from globalflux.field.fit.palmroth import daily_means
from globalflux.field.fit.rows import Rows
from globalflux.models import Model
from globalflux.models.catalogue import Parameters


def shared_days(first: Rows, second: Rows) -> tuple[Rows, Rows]:
    """Each stand's daily means, on the days that count in both."""
    one, other = (daily_means(rows[~np.isnat(rows.marks["time"])]) for rows in (first, second))
    _, own, others = np.intersect1d(one.marks["time"], other.marks["time"], return_indices=True)
    return one[own], other[others]


def _factors(model: Model) -> dict[tuple[str, str], tuple[str, ...]]:
    """The names that are swapped together. Parameters that shape no other response go with the first driver's."""
    responses = {driver: tuple(names) for driver, names in model.shaped_by.items() if driver != model.drivers[0]}
    rest = tuple(name for name in model.parameters if not any(name in each for each in responses.values()))
    is_known = model.warming or len(model.drivers) == 1
    factors = {(f"{model.drivers[0]} response" if is_known else "parameters", "parameter"): rest}
    for driver in model.drivers:
        factors |= {(f"{driver} response", "parameter"): responses.get(driver, ())} if driver in responses else {}
        factors[driver, "state"] = (driver,)
    return factors


def split_sums(model: Model, days: Sequence[Rows], parameters: Sequence[Parameters]) -> pd.DataFrame:
    """Each factor's swap from the first stand's to the second's, averaged over all orders. The parts leave no rest."""
    factors = _factors(model)
    stands: list[dict[str, Any]] = [dict(own) | rows.drivers for rows, own in zip(days, parameters, strict=True)]
    sums = {}
    for whose in itertools.product((0, 1), repeat=len(factors)):
        mixed = {
            name: stands[stand][name] for stand, names in zip(whose, factors.values(), strict=True) for name in names
        }
        drivers = {name: mixed.pop(name) for name in model.drivers}
        flux = model.flux(drivers, mixed)
        sums[whose] = float(flux.sum()) * model.gc_per_day
    count, rows = len(factors), []
    for at, factor in enumerate(factors):
        swaps = [(whose, (*whose[:at], 1, *whose[at + 1 :])) for whose in sums if not whose[at]]
        part = sum((sums[after] - sums[before]) / (count * comb(count - 1, sum(before))) for before, after in swaps)
        rows.append((*factor, part))
    rows.append(("modelled difference", "total", sums[(1,) * count] - sums[(0,) * count]))
    rows.append(("measured difference", "total", days[1].flux.sum() - days[0].flux.sum()))
    return pd.DataFrame(rows, columns=["term", "kind", "gc_m2"]).dropna().assign(days=len(days[0]))
