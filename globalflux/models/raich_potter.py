"""The global models of Raich & Potter (1995), driven by air temperature (degC) and precipitation (mm)."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.models.catalogue import GC_PER_DAY, GC_PER_YEAR, model, published

PAPER = "Raich & Potter (1995), Global patterns of carbon dioxide emissions from soils"
TABLE_1 = "Raich & Potter (1995), Table 1"
TEXT = "Raich & Potter (1995), wetland sites"

COLDEST = -13.3
HOTTEST = 33.5
# CRU holds many cells of exactly -13.3, which float32 or a trip through kelvin moves by up to 0.00003.
ROUNDING = 1e-4
MM_PER_CM = 10


def capped(temperature: Array) -> Array:
    return np.clip(temperature, -np.inf, HOTTEST)


def thawed(temperature: Array) -> Array:
    """A factor that is zero in the cold. Multiplying keeps a missing flux missing."""
    return temperature >= COLDEST - ROUNDING


def limited(flux: Array, temperature: Array) -> Array:
    return np.clip(flux, 0, np.inf) * thawed(temperature)


def moisture(precipitation: Array, K: float) -> Array:
    """P / (K + P), for P in mm and K in cm."""
    return precipitation / (K * MM_PER_CM + precipitation)


@model(
    "A",
    flux_unit=GC_PER_DAY,
    units={"F": "1", "Q": "degC-1", "K": "cm month-1"},
    source=PAPER,
    wetland_model="C",
    logarithmic=True,
    warming="Q",
    shaped_by={"precipitation": ("K",)},
    starts=lambda data: [{"F": np.log1p(data.level), "Q": data.slope * 0.7, "K": K} for K in (0.5, 3)],
    positive=("K",),
    sets={
        "all": published(TABLE_1, F=0.611, Q=0.0379, K=2.57),
        "natural": published(TABLE_1, F=0.579, Q=0.0396, K=2.19),
        "disturbed": published(TABLE_1, F=0.695, Q=0.0339, K=3.77),
    },
)
def log_transformed(temperature: Array, precipitation: Array, *, F: float, Q: float, K: float) -> Array:
    """exp(F + Q T P / (K + P)) - 1: rain scales the response to temperature.

    P and K are in cm a month. The flux is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> round(float(log_transformed(20.0, 100.0, F=0.611, Q=0.0379, K=2.57)), 2)
    2.37
    """
    return limited(np.exp(F + Q * capped(temperature) * moisture(precipitation, K)) - 1, temperature)


@model(
    "B",
    flux_unit=GC_PER_DAY,
    units={"F": GC_PER_DAY, "Q": "degC-1", "K": "cm month-1"},
    source=PAPER,
    wetland_model="D",
    warming="Q",
    shaped_by={"precipitation": ("K",)},
    starts=lambda data: [{"F": 1.2 * data.level, "Q": data.slope, "K": K} for K in (0.5, 3)],
    positive=("F", "K"),
    sets={
        "all": published(TABLE_1, F=1.33, Q=0.0399, K=1.63),
        "natural": published(TABLE_1, F=1.17, Q=0.0459, K=1.39),
        "disturbed": published(TABLE_1, F=1.63, Q=0.0306, K=1.94),
        "raich-2002": published(
            "Raich, Potter & Bhagawati (2002); second-hand, from three public scripts that agree",
            F=1.25,
            Q=0.05452,
            K=4.259,
        ),
    },
)
def exponential(temperature: Array, precipitation: Array, *, F: float, Q: float, K: float) -> Array:
    """F exp(Q T) P / (K + P): a Q10 response, limited by rain.

    P and K are in cm a month, and Q10 is exp(10 Q). The flux is 0 below -13.3 degC, and T is capped at 33.5 degC.

    >>> round(float(exponential(20.0, 100.0, F=1.33, Q=0.0399, K=1.63)), 2)
    2.54
    """
    return np.exp(capped(temperature) * Q) * F * moisture(precipitation, K) * thawed(temperature)


@model(
    "C",
    flux_unit=GC_PER_DAY,
    units={"F": "1", "Q": "degC-1"},
    source=PAPER,
    sets={"all": published(TEXT, F=0.282, Q=0.0271)},
    logarithmic=True,
    warming="Q",
    starts=lambda data: [{"F": np.log1p(data.level), "Q": data.slope * 0.7}],
)
def wetland_log_transformed(temperature: Array, *, F: float, Q: float) -> Array:
    """exp(F + Q T) - 1: wetlands, beside model A.

    The flux is never negative, and T is capped at 33.5 degC.

    >>> round(float(wetland_log_transformed(20.0, F=0.282, Q=0.0271)), 2)
    1.28
    """
    return limited(np.exp(F + Q * capped(temperature)) - 1, temperature)


@model(
    "D",
    flux_unit=GC_PER_DAY,
    units={"F": GC_PER_DAY, "Q": f"{GC_PER_DAY} degC-1"},
    source=PAPER,
    sets={"all": published(TEXT, F=0.286, Q=0.0568)},
    warming="Q",
    starts=lambda data: [{"F": data.level, "Q": data.mean * data.slope}],
)
def wetland_linear(temperature: Array, *, F: float, Q: float) -> Array:
    """F + Q T: wetlands, beside model B.

    The flux is never negative, and T is capped at 33.5 degC.

    >>> round(float(wetland_linear(20.0, F=0.286, Q=0.0568)), 3)
    1.422
    """
    return limited(F + Q * capped(temperature), temperature)


@model(
    "raich-schlesinger",
    flux_unit=GC_PER_YEAR,
    units={"a": f"{GC_PER_YEAR} degC-1", "b": "g C m-2 degC-1 mm-1", "c": GC_PER_YEAR},
    source="Raich & Schlesinger (1992), as equation 2 of Raich & Potter (1995)",
    sets={"all": published("Raich & Potter (1995), equation 2", a=9.26, b=0.0127, c=289.0)},
    shaped_by={"temperature": ("a",), "precipitation": ("b",)},
    starts=lambda data: [{"a": 0, "b": 0, "c": data.mean}],
)
def annual(temperature: Array, precipitation: Array, *, a: float, b: float, c: float) -> Array:
    """a Ta + b Ta Pa + c: the annual model.

    Ta is the year's day-weighted mean temperature and Pa its precipitation in mm. The flux is never negative.

    >>> round(float(annual(10.0, 1000.0, a=9.26, b=0.0127, c=289.0)), 1)
    508.6
    """
    return np.maximum(a * temperature + b * temperature * precipitation + c, 0)
