"""The responses to temperature that Raich & Potter (1995) tried beside model B's. Their values were not published."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.models.catalogue import GC_PER_DAY, model
from globalflux.models.raich_potter import PAPER, capped, limited, moisture

_SOURCE = f"A rival of model B in {PAPER}"


@model(
    "B-linear",
    flux_unit=GC_PER_DAY,
    source=_SOURCE,
    units={"F": GC_PER_DAY, "Q": f"{GC_PER_DAY} degC-1", "K": "cm month-1"},
    positive=("K",),
    warming="Q",
    shaped_by={"precipitation": ("K",)},
    starts=lambda data: [{"F": data.level, "Q": data.mean * data.slope, "K": K} for K in (0.5, 3)],
)
def linear(temperature: Array, precipitation: Array, *, F: float, Q: float, K: float) -> Array:
    """(F + Q T) P / (K + P): model B with a straight line in temperature.

    P and K are in cm a month. The flux is never negative, is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> float(linear(10.0, 20.0, F=1, Q=0.1, K=2))
    1.0
    """
    return limited((F + Q * capped(temperature)) * moisture(precipitation, K), temperature)


@model(
    "B-quadratic",
    flux_unit=GC_PER_DAY,
    source=_SOURCE,
    units={"F": GC_PER_DAY, "Q": f"{GC_PER_DAY} degC-1", "R": f"{GC_PER_DAY} degC-2", "K": "cm month-1"},
    positive=("K",),
    warming="Q",
    shaped_by={"temperature": ("Q", "R"), "precipitation": ("K",)},
    starts=lambda data: [{"F": data.level, "Q": data.mean * data.slope, "R": 0, "K": K} for K in (0.5, 3)],
)
def quadratic(temperature: Array, precipitation: Array, *, F: float, Q: float, R: float, K: float) -> Array:
    """(F + Q T + R T^2) P / (K + P): model B with a parabola in temperature.

    P and K are in cm a month. The flux is never negative, is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> float(quadratic(10.0, 20.0, F=1, Q=0.1, R=0.01, K=2))
    1.5
    """
    warmth = capped(temperature)
    return limited((F + warmth * (Q + R * warmth)) * moisture(precipitation, K), temperature)


@model(
    "B-lloyd-taylor",
    flux_unit=GC_PER_DAY,
    source=_SOURCE,
    units={"F": GC_PER_DAY, "E": "K", "K": "cm month-1"},
    positive=("F", "K"),
    warming="E",
    shaped_by={"precipitation": ("K",)},
    starts=lambda data: [{"F": data.mean, "E": 200, "K": K} for K in (0.5, 3)],
)
def lloyd_taylor(temperature: Array, precipitation: Array, *, F: float, E: float, K: float) -> Array:
    """F exp(E (1 / 56.02 - 1 / (T + 46.02))) P / (K + P): model B with Lloyd and Taylor's response.

    P and K are in cm a month. The flux is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> float(lloyd_taylor(10.0, 20.0, F=2, E=308.56, K=2))
    1.0
    """
    warmth = np.maximum(capped(temperature), -20)  # away from the pole, and the flux is 0 there anyway
    return limited(F * np.exp(E * (1 / 56.02 - 1 / (warmth + 46.02))) * moisture(precipitation, K), temperature)
