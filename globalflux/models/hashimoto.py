"""A global form with an optimum in temperature and a month's memory of rain."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.models.catalogue import GC_PER_DAY, model
from globalflux.models.raich_potter import moisture

UNITS = {"F": GC_PER_DAY, "a": "degC-1", "b": "degC-2", "K": "cm month-1", "alpha": "1"}


@model(
    "hashimoto",
    flux_unit=GC_PER_DAY,
    units=UNITS,
    source="The form of Hashimoto and others. Its published parameters could not be confirmed, so none are given",
    positive=("F", "K"),
    shares=("alpha",),
    shaped_by={"temperature": ("a", "b"), "precipitation": ("K", "alpha")},
    starts=lambda data: [{"F": 1.2 * data.level, "a": data.slope, "b": 0, "K": K, "alpha": 0.6} for K in (0.5, 3)],
)
def hashimoto(
    temperature: Array,
    precipitation: Array,
    previous_precipitation: Array,
    *,
    F: float,
    a: float,
    b: float,
    K: float,
    alpha: float,
) -> Array:
    """F exp(a T - b T^2) P' / (K + P'), with P' = alpha P + (1 - alpha) P of the month before.

    P and K are in cm a month.

    >>> round(float(hashimoto(10.0, 40.0, 0.0, F=2, a=0.05, b=0.001, K=2, alpha=0.5)), 3)
    1.492
    """
    remembered = alpha * precipitation + (1 - alpha) * previous_precipitation
    return F * np.exp(temperature * (a - b * temperature)) * moisture(remembered, K)
