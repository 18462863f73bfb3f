"""Site models, driven by soil temperature (degC), soil water (m3/m3) and leaf area. Fluxes are in umol CO2 m-2 s-1."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.models.catalogue import UMOL_PER_SECOND, model, published

BREMER = "Bremer & Ham (2002), Measurement and modeling of soil CO2 flux in a temperate grassland"
DAIGH = "Daigh et al. (2015), Comparison of models for determining soil-surface carbon dioxide effluxes"
PALMROTH = "Palmroth et al. (2005), Contrasting responses to drought of forest floor CO2 efflux"
_ALMOST_ZERO = 1e-6  # as a divisor, it takes an exponential to exactly 0


@model(
    "norman-lai",
    flux_unit=UMOL_PER_SECOND,
    units={"a": f"{UMOL_PER_SECOND} %-1", "b": f"{UMOL_PER_SECOND} %-1 LAI-1", "c": "degC-1", "Tref": "degC"},
    source=f"Norman's model, in {BREMER}",
    sets={
        "norman": published("Norman's values, in Bremer & Ham (2002)", a=0.135, b=0.054, c=0.069, Tref=25.0),
        "bremer": published("Bremer & Ham (2002)", a=0.052, b=0.047, c=0.069, Tref=16.0),
    },
    defaults={"c": 0.069, "Tref": 25.0},
    held=("c", "Tref"),
    warming="c",
    shaped_by={"lai": ("b",)},
    starts=lambda data: [{"a": data.mean / 50, "b": data.mean / 100, "c": data.slope, "Tref": 25}],
)
def norman_lai(
    soil_temperature: Array, soil_water: Array, lai: Array, *, a: float, b: float, c: float, Tref: float
) -> Array:
    """(a + b LAI) theta% exp(c (Ts - Tref)): grassland, rising with leaf area.

    a, b and Tref trade off exactly, so a fit holds Tref and, as the paper does, c.

    >>> round(float(norman_lai(25.0, 0.3, 2.0, a=0.135, b=0.054, c=0.069, Tref=25)), 2)
    7.29
    """
    return np.maximum(a + b * lai, 0) * 100 * soil_water * np.exp(c * (soil_temperature - Tref))


@model(
    "norman-moisture",
    flux_unit=UMOL_PER_SECOND,
    units={"a": UMOL_PER_SECOND, "c": "degC-1", "Tref": "degC"},
    source=f"Norman's model, in {BREMER}",
    defaults={"c": 0.069, "Tref": 25.0},
    held=("Tref",),
    positive=("a",),
    warming="c",
    starts=lambda data: [{"a": 2 * data.mean, "c": data.slope, "Tref": 25}],
)
def norman_moisture(soil_temperature: Array, soil_water: Array, *, a: float, c: float, Tref: float) -> Array:
    """a (theta% - 12) / (40 - 12) exp(c (Ts - Tref)): grassland, without leaf area.

    theta% is held within 12 to 40. The paper has c 0.069 and Tref 25, and gives no a.

    >>> float(norman_moisture(25.0, 0.26, a=8, c=0.069, Tref=25))
    4.0
    """
    return a * (np.clip(100 * soil_water, 12, 40) - 12) / (40 - 12) * np.exp(c * (soil_temperature - Tref))


@model(
    "vant-hoff",
    flux_unit=UMOL_PER_SECOND,
    units={"alpha": UMOL_PER_SECOND, "beta": "degC-1"},
    source=f"van't Hoff's equation, in {DAIGH}",
    sets={"tang": published("Tang et al. (2003), a dry savanna", alpha=0.162, beta=0.0237)},
    positive=("alpha",),
    warming="beta",
    starts=lambda data: [{"alpha": data.level, "beta": data.slope}],
)
def vant_hoff(soil_temperature: Array, *, alpha: float, beta: float) -> Array:
    """alpha exp(beta Ts): a constant Q10.

    >>> round(float(vant_hoff(10.0, alpha=0.162, beta=0.0237)) / 0.162, 2)
    1.27
    """
    return alpha * np.exp(beta * soil_temperature)


@model(
    "kirschbaum",
    flux_unit=UMOL_PER_SECOND,
    units={"alpha": UMOL_PER_SECOND},
    source=f"Kirschbaum's equation, in {DAIGH}",
    positive=("alpha",),
    starts=lambda data: [{"alpha": 4 * data.mean}],
)
def kirschbaum(soil_temperature: Array, *, alpha: float) -> Array:
    """alpha exp(3.36 (Ts - 40) / (Ts + 31.79)): a Q10 that falls with warmth.

    The flux is 0 at and below -31.79 degC.

    >>> float(kirschbaum(40.0, alpha=10)), float(kirschbaum(-35.0, alpha=10))
    (10.0, 0.0)
    """
    return alpha * np.exp(3.36 * (soil_temperature - 40) / np.maximum(soil_temperature + 31.79, _ALMOST_ZERO))


@model(
    "skopp",
    flux_unit=UMOL_PER_SECOND,
    units={"alpha": UMOL_PER_SECOND, "beta": "degC-1"},
    source=f"van't Hoff's equation with Skopp's water term, in {DAIGH}",
    positive=("alpha",),
    warming="beta",
    starts=lambda data: [{"alpha": 1.5 * data.level, "beta": data.slope}],
)
def skopp(soil_temperature: Array, soil_water: Array, porosity: Array, *, alpha: float, beta: float) -> Array:
    """alpha exp(beta Ts) min(3.83 theta^1.25, 4.43 (porosity - theta)^0.854, 1): limited by water or by air.

    The flux is 0 at and above saturation.

    >>> round(float(skopp(0.0, 0.2, 0.5, alpha=1, beta=0.1)), 3), float(skopp(0.0, 0.6, 0.5, alpha=1, beta=0.1))
    (0.512, 0.0)
    """
    by_water, by_air = 3.83 * soil_water**1.25, 4.43 * np.maximum(porosity - soil_water, 0) ** 0.854
    return alpha * np.exp(beta * soil_temperature) * np.minimum(np.minimum(by_water, by_air), 1)


@model(
    "nielsen-wendroth",
    flux_unit=UMOL_PER_SECOND,
    units={"chi": UMOL_PER_SECOND, "alpha": "degC-1", "beta": "m3 m-3"},
    source=f"Nielsen and Wendroth's form, in {DAIGH}",
    positive=("chi",),
    warming="alpha",
    shaped_by={"soil_water": ("beta",)},
    starts=lambda data: [{"chi": data.level, "alpha": data.slope, "beta": 0}],
)
def nielsen_wendroth(soil_temperature: Array, soil_water: Array, *, chi: float, alpha: float, beta: float) -> Array:
    """chi exp(alpha Ts + beta theta): exponential in both warmth and water.

    >>> round(float(nielsen_wendroth(10.0, 0.25, chi=0.5, alpha=0.05, beta=2)), 3)
    1.359
    """
    return chi * np.exp(alpha * soil_temperature + beta * soil_water)


_TABLE_2 = "Palmroth et al. (2005), Table 2"


@model(
    "palmroth",
    flux_unit=UMOL_PER_SECOND,
    units={"Rb": UMOL_PER_SECOND, "a": "degC-1", "b": "m3 m-3", "c": "1"},
    source=PALMROTH,
    sets={
        "pine-1": published(f"{_TABLE_2}: pine, before the drought broke", Rb=0.840, a=0.103, b=32.04, c=3.64),
        "pine-2": published(f"{_TABLE_2}: pine, after", Rb=0.902, a=0.102, b=32.04, c=3.64),
        "hardwood-1": published(f"{_TABLE_2}: hardwood, before", Rb=0.534, a=0.121, b=28.82, c=2.89),
        "hardwood-2": published(f"{_TABLE_2}: hardwood, after", Rb=0.952, a=0.102, b=28.82, c=2.89),
    },
    positive=("Rb", "b"),
    warming="a",
    shaped_by={"soil_water": ("b", "c")},
    # The flux reaches 0 at theta = c / b, which starts a little below the driest readings.
    starts=lambda data: [
        {"Rb": 1.3 * data.level, "a": data.slope, "b": b, "c": b * data.low("soil_water") - shift}
        for b in (1, 5, 20, 60)
        for shift in (0.3, 1.5)
    ],
)
def palmroth(soil_temperature: Array, soil_water: Array, *, Rb: float, a: float, b: float, c: float) -> Array:
    """Rb exp(a Ts) (1 - exp(-b theta + c)): a forest floor that drought shuts down.

    The flux is never negative.

    >>> round(float(palmroth(13.9, 0.22, Rb=0.840, a=0.103, b=32.04, c=3.64)), 2)
    3.4
    """
    return Rb * np.exp(a * soil_temperature) * (1 - np.exp(np.minimum(c - b * soil_water, 0)))


@model(
    "lloyd-taylor",
    flux_unit=UMOL_PER_SECOND,
    units={"R10": UMOL_PER_SECOND},
    source="Lloyd & Taylor (1994), equation 11",
    positive=("R10",),
    starts=lambda data: [{"R10": data.mean}],
)
def lloyd_taylor(soil_temperature: Array, *, R10: float) -> Array:
    """R10 exp(308.56 (1 / 56.02 - 1 / (Ts + 46.02))): an Arrhenius form, scaled at 10 degC.

    The flux is 0 at and below -46.02 degC.

    >>> round(float(lloyd_taylor(20.0, R10=2)), 2), float(lloyd_taylor(-50.0, R10=2))
    (4.61, 0.0)
    """
    return R10 * np.exp(308.56 * (1 / 56.02 - 1 / np.maximum(soil_temperature + 46.02, _ALMOST_ZERO)))
